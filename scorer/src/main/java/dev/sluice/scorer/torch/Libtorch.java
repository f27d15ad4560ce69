package dev.sluice.scorer.torch;

import static com.google.common.base.Verify.verify;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import ai.djl.ndarray.NDManager;
import ai.djl.ndarray.types.Shape;
import ai.djl.pytorch.engine.PtNDArray;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.jni.IValue;
import ai.djl.pytorch.jni.JniUtils;
import com.google.common.base.Throwables;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.List;

/**
 * Makes a scope's calls. An operation runs under autograd, through DJL's private binding. Neither of DJL's public ways
 * will do: {@code runMethod} switches autograd off, and {@code forward} keeps the arguments of a call that fails, and with
 * them the whole graph of a batch that ran out of memory.
 */
final class Libtorch implements Backend {
    /** (module, method, arguments, with autograd, on a CUDA stream of its own) to the result's handle. */
    private static final MethodHandle RUN;

    private static final MethodHandle WRAP;

    static {
        try {
            MethodHandles.Lookup inside = MethodHandles.privateLookupIn(IValue.class, MethodHandles.lookup());
            Class<?> binding = inside.findClass("ai.djl.pytorch.jni.PyTorchLibrary");
            RUN = inside.bind(
                    inside.findStaticVarHandle(binding, "LIB", binding).get(),
                    "moduleRunMethod",
                    MethodType.methodType(
                            long.class, long.class, String.class, long[].class, boolean.class, boolean.class));
            WRAP = inside.findConstructor(IValue.class, MethodType.methodType(void.class, long.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("this is not the version of DJL that Sluice was built with", e);
        }
    }

    @Override
    public NDList run(String name, List<Object> arguments, NDManager owner) {
        // Both settings belong to the thread. The optimizer recompiles for each new shape, and gains nothing here.
        JniUtils.setGradMode(true);
        JniUtils.setGraphExecutorOptimize(false);
        List<IValue> values = new ArrayList<>();
        try {
            for (Object argument : arguments) {
                values.add(value(argument));
            }
            try (IValue result =
                    call(name, values.stream().mapToLong(IValue::getHandle).toArray())) {
                return result.toNDList((PtNDManager) owner);
            }
        } finally {
            values.forEach(IValue::close);
            // libtorch reads a host array in place, so the garbage collector must not free it during the call.
            Reference.reachabilityFence(arguments);
        }
    }

    @Override
    public void backward(NDArray output, NDArray gradient, boolean keepGraph) {
        JniUtils.backward((PtNDArray) output, (PtNDArray) gradient, keepGraph, false);
    }

    @Override
    public NDArray gradient(NDArray leaf) {
        return leaf.getGradient();
    }

    @Override
    public float[] download(NDArray array, int entries) {
        float[] values = array.toFloatArray();
        verify(values.length == entries, "%s entries in place of %s", values.length, entries);
        return values;
    }

    private static IValue call(String name, long[] arguments) {
        long module = Torch.OPS.getHandle();
        try {
            return (IValue) WRAP.invokeExact((long) RUN.invokeExact(module, name, arguments, true, false));
        } catch (Throwable e) {
            Throwables.throwIfUnchecked(e);
            throw new IllegalStateException(e);
        }
    }

    private static IValue value(Object argument) {
        if (argument instanceof Number number) {
            return number instanceof Double || number instanceof Float
                    ? IValue.from(number.doubleValue())
                    : IValue.from(number.longValue());
        }
        if (argument instanceof Boolean flag) {
            return IValue.from(flag);
        }
        if (argument instanceof String text) {
            return IValue.from(text);
        }
        if (argument instanceof long[] numbers) {
            return IValue.listFrom(numbers);
        }
        if (argument instanceof List<?> arrays) {
            return IValue.listFrom(arrays.stream().map(PtNDArray.class::cast).toArray(PtNDArray[]::new));
        }
        if (argument instanceof Tuple tuple) {
            return tuple(tuple);
        }
        return argument instanceof HostArray host ? view(host) : IValue.from((PtNDArray) argument);
    }

    private static IValue tuple(Tuple tuple) {
        List<IValue> entries = new ArrayList<>();
        try {
            tuple.entries().forEach(entry -> entries.add(value(entry)));
            return IValue.tupleFrom(entries.toArray(IValue[]::new));
        } finally {
            entries.forEach(IValue::close);
        }
    }

    private static IValue view(HostArray host) {
        try (NDArray view = Torch.HOST.create(host.bytes(), new Shape(host.shape()), host.type())) {
            return IValue.from((PtNDArray) view);
        }
    }
}
