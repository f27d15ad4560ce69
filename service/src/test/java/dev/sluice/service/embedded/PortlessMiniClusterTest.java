package dev.sluice.service.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class PortlessMiniClusterTest {
    /** A target's examples travel inside its summary's job, and Flink sends a job of over 1 MiB as a blob. */
    @Test
    void runsAJobThatIsSentAsABlob(@TempDir Path scratch) throws Exception {
        byte[] examples = new byte[4 << 20];
        StreamExecutionEnvironment job = new StreamExecutionEnvironment().setParallelism(1);
        job.fromSequence(1, 1).map(turn -> turn + examples.length, Types.LONG).sinkTo(new DiscardingSink<>());

        try (FlinkNodes.Session flink = FlinkNodes.miniCluster(scratch)) {
            JobID id =
                    flink.client().submitJob(job.getStreamGraph().getJobGraph()).get();

            assertThat(flink.client().requestJobResult(id).get().isSuccess()).isTrue();
        }
    }
}
