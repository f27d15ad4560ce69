package dev.sluice.app;

import com.google.common.base.Suppliers;
import com.google.common.reflect.Reflection;
import java.util.function.Supplier;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.rpc.RpcSystem;
import org.apache.flink.runtime.rpc.RpcSystemLoader;
import org.apache.flink.runtime.rpc.pekko.PekkoRpcSystemLoader;

/** Loads Flink's RPC classes once for all the services of a test JVM. Flink would unpack and load them anew for each. */
public final class SharedRpcLoader implements RpcSystemLoader {
    private static final Supplier<RpcSystem> SHARED = Suppliers.memoize(() -> {
        RpcSystem system = new PekkoRpcSystemLoader().loadRpcSystem(new Configuration());
        Runtime.getRuntime().addShutdownHook(new Thread(system::close));
        return Reflection.newProxy(
                RpcSystem.class,
                (proxy, method, arguments) ->
                        method.getName().equals("close") ? null : method.invoke(system, arguments));
    });

    /** The lowest goes first. A {@link ServiceProcess} has this class too but not the property, so it keeps Flink's loader. */
    @Override
    public int getLoadPriority() {
        return System.getProperty("sluice.root") == null ? Integer.MAX_VALUE : Integer.MIN_VALUE;
    }

    @Override
    public RpcSystem loadRpcSystem(Configuration config) {
        return SHARED.get();
    }
}
