package dev.sluice.scorer.torch;

import ai.djl.ndarray.NDList;
import ai.djl.pytorch.engine.PtNDArray;
import ai.djl.pytorch.engine.PtNDManager;
import ai.djl.pytorch.jni.IValue;
import ai.djl.pytorch.jni.JniUtils;
import com.google.common.base.Throwables;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;

/**
 * Calls a TorchScript operation under autograd, through DJL's private binding. Neither of its public
 * ways will do: {@code runMethod} switches autograd off, and {@code forward} keeps the arguments of a call that fails,
 * and with them the whole graph of a batch that ran out of memory.
 */
final class ScriptCall {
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

    private ScriptCall() {}

    /** The results belong to {@code owner}. */
    static NDList run(String name, Object[] arguments, PtNDManager owner) {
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
                return result.toNDList(owner);
            }
        } finally {
            values.forEach(IValue::close);
        }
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
        return argument instanceof long[] list ? IValue.listFrom(list) : IValue.from((PtNDArray) argument);
    }
}
