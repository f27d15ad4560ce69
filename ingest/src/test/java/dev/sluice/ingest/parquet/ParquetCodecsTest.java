package dev.sluice.ingest.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.airlift.compress.lz4.Lz4HadoopStreams;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.junit.jupiter.api.Test;

class ParquetCodecsTest {
    @Test
    void readsLz4InHadoopsFrames() throws IOException {
        byte[] page = "A wren. ".repeat(1000).getBytes(UTF_8);
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new Lz4HadoopStreams(1024).createOutputStream(packed)) {
            out.write(page);
        }

        BytesInput unpacked = new ParquetCodecs()
                .getDecompressor(CompressionCodecName.LZ4)
                .decompress(BytesInput.from(packed.toByteArray()), page.length);

        assertThat(unpacked.toInputStream().slice(page.length)).isEqualTo(ByteBuffer.wrap(page));
    }

    @Test
    void aPageGetsNoMoreThanAQuarterOfTheHeap() {
        assertThatThrownBy(() -> new ParquetCodecs()
                        .getDecompressor(CompressionCodecName.ZSTD)
                        .decompress(BytesInput.empty(), Integer.MAX_VALUE))
                .hasMessageContaining("a quarter of the heap");
    }
}
