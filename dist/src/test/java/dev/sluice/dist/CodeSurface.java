package dev.sluice.dist;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.Descriptors;
import dev.sluice.app.Sluice;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.select.Chooser;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.selector.stream.SelectorTopology;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.ToolCall;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.List;
import java.util.ServiceLoader;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** What a program can depend on and reflection can list, a line for each thing. */
final class CodeSurface {
    private CodeSurface() {}

    /** Visits every option of every command, with the command's words. */
    static void eachOption(BiConsumer<String, OptionSpec> visitor) throws ReflectiveOperationException {
        Field listed = Sluice.class.getDeclaredField("COMMANDS");
        listed.setAccessible(true);
        Stream.concat(
                        ((List<?>) listed.get(null)).stream(),
                        ServiceLoader.load(SluiceCommand.class).stream().map(ServiceLoader.Provider::get))
                .forEach(command -> eachOption(new CommandLine(command).getCommandSpec(), visitor));
    }

    private static void eachOption(CommandSpec command, BiConsumer<String, OptionSpec> visitor) {
        command.options().forEach(option -> visitor.accept(command.qualifiedName(), option));
        command.subcommands().values().forEach(inner -> eachOption(inner.getCommandSpec(), visitor));
    }

    static SortedSet<String> flags() throws ReflectiveOperationException {
        SortedSet<String> lines = new TreeSet<>();
        eachOption((command, option) -> {
            for (String name : option.names()) {
                lines.add(command + " " + name);
                if (!option.required()) {
                    lines.add(command + " " + name + " is optional");
                }
                if (option.auxiliaryTypes()[0].isEnum()) {
                    Stream.of(option.auxiliaryTypes()[0].getEnumConstants())
                            .forEach(value -> lines.add(command + " " + name + " takes " + ((Enum<?>) value).name()));
                }
            }
        });
        return lines;
    }

    /** The members of the classes in the table of {@code docs/library.md}, and the stored fields. */
    static SortedSet<String> members() {
        SortedSet<String> lines = new TreeSet<>();
        Stream.of(
                        Chooser.class,
                        SelectorTopology.class,
                        ModelSettings.class,
                        Precision.class,
                        Devices.class,
                        Tuning.class,
                        Example.class,
                        Message.class,
                        ToolCall.class,
                        Admission.class,
                        Marginal.class,
                        Rejection.class,
                        TargetSettings.class,
                        Progress.class,
                        InputException.class,
                        Json.class,
                        Kafka.class,
                        Topics.class)
                .flatMap(type -> Stream.concat(Stream.of(type), Stream.of(type.getDeclaredClasses())))
                .filter(type -> Modifier.isPublic(type.getModifiers()))
                .forEach(type -> members(type).forEach(member -> lines.add(shorten(type.getName() + " " + member))));
        // The generated classes follow from the messages.
        for (Descriptors.Descriptor message : Proto.getDescriptor().getMessageTypes()) {
            message.getFields()
                    .forEach(field -> lines.add("proto " + field.getFullName() + " = " + field.getNumber()
                            + (field.isRepeated() ? " repeated " : " ") + field.getType()));
        }
        return lines;
    }

    private static Stream<String> members(Class<?> type) {
        List<Method> methods = Stream.of(type.getMethods())
                .filter(CodeSurface::isOwn)
                .filter(method -> !method.getName().matches("equals|hashCode|toString"))
                .toList();
        // One more abstract method would break whoever implements an interface.
        String kind = type.isInterface()
                ? "interface, abstract methods: "
                        + methods.stream()
                                .filter(method -> Modifier.isAbstract(method.getModifiers()))
                                .count()
                : "class";
        return Stream.of(
                        Stream.of(kind),
                        Stream.of(type.getInterfaces()).map(face -> "implements " + face.getName()),
                        Stream.of(type.getConstructors()).map(constructor -> "new" + parameters(constructor)),
                        Stream.of(type.getFields())
                                .filter(CodeSurface::isOwn)
                                .map(field -> modifier(field) + field.getName() + ": "
                                        + field.getGenericType().getTypeName()),
                        methods.stream()
                                .map(method -> modifier(method) + method.getName() + parameters(method) + ": "
                                        + method.getGenericReturnType().getTypeName()))
                .flatMap(lines -> lines);
    }

    private static boolean isOwn(Member member) {
        return member.getDeclaringClass().getName().startsWith("dev.sluice") && !member.isSynthetic();
    }

    private static String modifier(Member member) {
        return Modifier.isStatic(member.getModifiers()) ? "static " : "";
    }

    private static String parameters(Executable member) {
        return Stream.of(member.getParameterTypes())
                .map(Class::getTypeName)
                .collect(Collectors.joining(", ", "(", ")"));
    }

    private static String shorten(String line) {
        return line.replaceAll("dev\\.sluice\\.|java\\.(lang|util(\\.function)?)\\.", "");
    }

    /** The paths that the chart's schema allows. */
    static SortedSet<String> chartValues(Path root) {
        SortedSet<String> lines = new TreeSet<>();
        JsonNode schema = Json.read(root.resolve("helm/sluice/values.schema.json"));
        chartValues(schema, schema, "", lines);
        return lines;
    }

    private static void chartValues(JsonNode schema, JsonNode node, String path, SortedSet<String> lines) {
        if (node.has("$ref")) {
            chartValues(schema, schema.at(node.get("$ref").asText().substring(1)), path, lines);
        }
        node.path("enum").forEach(value -> lines.add(path + " takes " + value));
        Stream.of("allOf", "anyOf", "oneOf")
                .forEach(key -> node.path(key).forEach(inner -> chartValues(schema, inner, path, lines)));
        if (node.path("additionalProperties").isObject()) {
            chartValues(schema, node.get("additionalProperties"), path + ".*", lines);
        }
        node.path("properties").forEachEntry((name, inner) -> {
            lines.add(path + "." + name);
            chartValues(schema, inner, path + "." + name, lines);
        });
    }
}
