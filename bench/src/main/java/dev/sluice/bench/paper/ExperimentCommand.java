package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.cli.WholeFile;
import dev.sluice.app.cli.Written;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What the three experiments share: the data, the model, and the forms of the result. */
abstract class ExperimentCommand extends SluiceCommand {
    private static final int NARROW = 4;
    private static final int WIDE = 64;
    private static final int SMALLEST_IMAGE = 8;
    private static final int MOST_LINEAR_WEIGHTS = 10_000;

    @Option(names = "--dataset", required = true, paramLabel = "D", description = "One of ${COMPLETION-CANDIDATES}.")
    Source source;

    @Option(names = "--model", paramLabel = "M", description = "One of ${COMPLETION-CANDIDATES}. Default: mlp.")
    Kind kind = Kind.MLP;

    @Option(
            names = "--data",
            paramLabel = "DIR",
            description = "The data set's folder. Default: look in ./data and /usr/share/datasets.")
    private @Nullable Path folder;

    @Option(names = "--seed", paramLabel = "N", description = "Default: 0.")
    long seed;

    @Option(names = "--full", description = "Use the paper's sizes, not those that suit two cores. It can take days.")
    boolean full;

    @Option(names = "--train-rows", paramLabel = "N", description = "The most training rows to use.")
    private @Nullable Integer trainRows;

    @Option(names = "--test-rows", paramLabel = "N", description = "The most test rows to use.")
    private @Nullable Integer testRows;

    @Option(names = "--epochs", paramLabel = "N", description = "Epochs of each training.")
    private @Nullable Integer epochs;

    @Option(
            names = "--width",
            paramLabel = "N",
            description = "Channels of resnet9's first layer. Default: 4, or 64 with --full.")
    private @Nullable Integer width;

    @Option(names = "--plot", paramLabel = "FILE", description = "Also draw the result, as SVG.")
    @Written
    private @Nullable Path plot;

    @Option(names = "--json", description = "Print the result as JSON.")
    private boolean json;

    /** Checks the call, notes its own settings, and runs. */
    abstract ExperimentResult experiment(Dataset data, ObjectNode settings, Progress progress);

    int defaultTrainRows() {
        return full ? Integer.MAX_VALUE : kind.trainRows;
    }

    Recipe recipe() {
        return new Recipe(epochs(full ? kind.fullEpochs : kind.epochs), 0.01, 0);
    }

    @Override
    protected final void run(Console console) throws IOException {
        if (plot != null && !isWritable(plot)) {
            throw new InputException(
                    "cannot write " + plot + ". Give --plot a file in a folder that you can write to.");
        }
        Dataset data = source.read(folder)
                .limit(
                        atLeast(2, "--train-rows", trainRows, defaultTrainRows()),
                        atLeast(1, "--test-rows", testRows, full ? Integer.MAX_VALUE : kind.testRows));
        ObjectNode settings = Json.object()
                .put("dataset", source.toString())
                .put("model", kind.toString())
                .put("seed", seed)
                .put("train_rows", data.train().size())
                .put("test_rows", data.test().size())
                .put("epochs", recipe().epochs());
        if (kind == Kind.RESNET9) {
            settings.put("width", width());
        }
        ExperimentResult result = Tensors.freeing(() -> experiment(data, settings, console));
        if (json) {
            result.addTo(settings);
            console.result(settings);
        } else {
            console.result(settings.propertyStream()
                    .map(entry -> entry.getKey().replace('_', ' ') + " "
                            + entry.getValue().asText())
                    .collect(Collectors.joining(", ", "", "\n\n" + result.text())));
        }
        if (plot != null) {
            WholeFile.write(plot, file -> Files.writeString(file, result.plot().toString()));
        }
    }

    private static boolean isWritable(Path file) {
        Path parent = file.toAbsolutePath().resolveSibling(".");
        return Files.exists(file)
                ? !Files.isDirectory(file) && Files.isWritable(file)
                : Files.isDirectory(parent) && Files.isWritable(parent);
    }

    final Fit fit(Dataset data, Progress progress) {
        return Fit.of(network(data), data.loss(), recipe(), data.tensors(data.train()), seed, progress);
    }

    private Network network(Dataset data) {
        return switch (kind) {
            case LR -> {
                if (data.features() * data.outputs() > MOST_LINEAR_WEIGHTS) {
                    throw new InputException(
                            "lr's Hessian on " + source + " is too large to invert. Use --model mlp or resnet9.");
                }
                yield new Mlp(List.of(data.features(), data.outputs()), data.loss());
            }
            case MLP -> new Mlp(List.of(data.features(), 128, 64, data.outputs()), data.loss());
            case RESNET9 -> {
                if (data.channels() == 0 || data.side() < SMALLEST_IMAGE) {
                    throw new InputException(
                            "resnet9 needs images of 8 by 8 or more, and " + source + " has none. Use --model mlp.");
                }
                yield new ResNet(data.channels(), data.side(), width(), data.outputs());
            }
        };
    }

    private int width() {
        return atLeast(1, "--width", width, full ? WIDE : NARROW);
    }

    final int epochs(int usual) {
        return atLeast(1, "--epochs", epochs, usual);
    }

    final void requireClasses(Dataset data) {
        if (data.classes().isEmpty()) {
            throw new InputException("this experiment needs classes, and " + source
                    + " is a regression. Use mnist, fashion-mnist or cifar-10.");
        }
    }

    static int atLeast(int least, String option, @Nullable Integer given, int usual) {
        int value = given == null ? usual : given;
        if (value < least) {
            throw new InputException(option + " must be at least " + least + ", not " + value + ".");
        }
        return value;
    }
}
