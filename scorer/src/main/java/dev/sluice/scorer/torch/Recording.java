package dev.sluice.scorer.torch;

import static java.util.Objects.requireNonNull;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.NDManager;
import ai.djl.ndarray.types.Shape;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The calls that a {@link Scope} would make, as JSON, for {@code replay.py} to make on any device. None is made here, so
 * a model of any size can be recorded. A call has a name, its arguments, and the numbers of the arrays that it gives.
 * Array 0 is the scope's empty array.
 */
public final class Recording implements Backend {
    /** The arrays that are still open. */
    private final IdentityHashMap<NDArray, Integer> numbers = new IdentityHashMap<>();

    private int arrays;
    private ArrayNode calls = Json.MAPPER.createArrayNode();
    private boolean keepsUploads = true;

    /** Writes the operations as a file that {@code torch.jit.load} reads. */
    public static void writeOperations(Path file) throws IOException {
        Files.write(file, Script.archive().readAllBytes());
    }

    /** Whether to note the values of later uploads. If not, a replay draws them at random. */
    public void keepUploads(boolean keep) {
        keepsUploads = keep;
    }

    /** The calls since this was last called. */
    public ArrayNode take() {
        noteClosed();
        ArrayNode taken = calls;
        calls = Json.MAPPER.createArrayNode();
        return taken;
    }

    @Override
    public NDList run(String name, List<Object> arguments, NDManager owner) {
        return note(name, arguments, Script.results(name).orElseGet(() -> listLength(arguments)), owner);
    }

    /** An operation that gives a list gives an array for each number in its first list of numbers. */
    private static int listLength(List<Object> arguments) {
        return Iterables.filter(arguments, long[].class).iterator().next().length;
    }

    @Override
    public void backward(NDArray output, NDArray gradient, boolean keepGraph) {
        note("backward", List.of(output, gradient, keepGraph), 0, output.getManager());
    }

    @Override
    public NDArray gradient(NDArray leaf) {
        return note("gradient", List.of(leaf), 1, leaf.getManager()).singletonOrThrow();
    }

    @Override
    public float[] download(NDArray array, int entries) {
        note("download", List.of(array), 0, array.getManager());
        return new float[entries];
    }

    NDArray placeholder(NDManager owner) {
        NDArray array = owner.zeros(new Shape(0));
        numbers.put(array, arrays++);
        return array;
    }

    private NDList note(String name, List<Object> arguments, int count, NDManager owner) {
        noteClosed();
        NDList results = new NDList(
                Stream.generate(() -> placeholder(owner)).limit(count).toList());
        ObjectNode call = calls.addObject().put("name", name);
        call.putPOJO("arguments", encodeAll(arguments));
        call.putPOJO("results", results.stream().map(numbers::get).toList());
        return results;
    }

    /** A replay frees each array when Java would, so that it needs the same memory. */
    private void noteClosed() {
        List<NDArray> closed =
                numbers.keySet().stream().filter(NDArray::isReleased).toList();
        if (!closed.isEmpty()) {
            calls.addObject()
                    .putPOJO(
                            "closed",
                            closed.stream().map(numbers::remove).sorted().toList());
        }
    }

    private List<Object> encodeAll(List<?> arguments) {
        return arguments.stream().map(this::encode).toList();
    }

    private Object encode(Object argument) {
        if (argument instanceof NDArray array) {
            return Map.of("array", requireNonNull(numbers.get(array), "the array is closed"));
        }
        if (argument instanceof Tuple tuple) {
            return Map.of("tuple", encodeAll(tuple.entries()));
        }
        if (argument instanceof HostArray host) {
            ObjectNode json = Json.object().put("type", host.type().toString()).putPOJO("shape", host.shape());
            return keepsUploads ? json.put("bytes", bytes(host)) : json;
        }
        return argument instanceof List<?> list ? encodeAll(list) : argument;
    }

    private static byte[] bytes(HostArray host) {
        byte[] bytes = new byte[host.bytes().capacity()];
        host.bytes().get(0, bytes);
        return bytes;
    }
}
