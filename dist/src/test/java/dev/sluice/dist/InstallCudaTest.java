package dev.sluice.dist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.hash.Hashing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the machine's pip against a folder that is laid out as PyTorch's index is, with empty wheels. */
@Tag("slow")
class InstallCudaTest {
    @TempDir
    Path folder;

    @Test
    void torchAndItsCudaLibrariesAreInstalledWhateverPythonIsHere() throws IOException, InterruptedException {
        assumeTrue(run("python3 -m pip --version") == 0);
        publish("torch", "2.7.1+cu128", "cp312-none-any", "torch/lib/libtorch_cuda.so", """
                Requires-Dist: typing-extensions>=4.10.0
                Requires-Dist: nvidia-cuda-runtime-cu12==12.8.57; python_version >= "3"
                """);
        publish("nvidia-cuda-runtime-cu12", "12.8.57", "py3-none-any", "nvidia/cuda_runtime/lib/libcudart.so.12", "");

        int status = run("\"$SLUICE_ROOT/bin/sluice-install-cuda\" 'lib torch'");

        assertThat(status).as(Files.readString(folder.resolve("log"))).isZero();
        assertThat(folder.resolve("lib torch/torch/lib/libtorch_cuda.so")).exists();
        assertThat(folder.resolve("lib torch/nvidia/cuda_runtime/lib/libcudart.so.12"))
                .exists();
    }

    private void publish(String name, String version, String tag, String library, String requirements)
            throws IOException {
        String stem = name.replace('-', '_') + "-" + version;
        String wheel = stem + "-" + tag + ".whl";
        String metadata = "Metadata-Version: 2.1\nName: %s\nVersion: %s\n%s".formatted(name, version, requirements);
        Map<String, String> files = Map.ofEntries(
                Map.entry(library, ""),
                Map.entry(stem + ".dist-info/METADATA", metadata),
                Map.entry(stem + ".dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: false\n"),
                Map.entry(stem + ".dist-info/RECORD", ""));
        Path project = Files.createDirectories(folder.resolve("index/" + name));
        try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(project.resolve(wheel)))) {
            for (Map.Entry<String, String> file : files.entrySet()) {
                zip.putNextEntry(new ZipEntry(file.getKey()));
                zip.write(file.getValue().getBytes(UTF_8));
            }
        }
        Files.writeString(project.resolve(wheel + ".metadata"), metadata);
        Files.writeString(
                project.resolve("index.html"),
                "<!DOCTYPE html><a href=\"%s\" data-dist-info-metadata=\"sha256=%s\">wheel</a>"
                        .formatted(wheel, Hashing.sha256().hashString(metadata, UTF_8)));
    }

    private int run(String command) throws IOException, InterruptedException {
        ProcessBuilder shell = new ProcessBuilder("bash", "-c", command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("log").toFile());
        // The machine's own settings could send pip to another index.
        shell.environment().keySet().removeIf(name -> name.startsWith("PIP_"));
        shell.environment().put("PIP_CONFIG_FILE", "/dev/null");
        shell.environment().put("PIP_DISABLE_PIP_VERSION_CHECK", "1");
        shell.environment()
                .put("TORCH_INDEX_URL", folder.resolve("index").toUri().toString());
        shell.environment().put("SLUICE_ROOT", System.getProperty("sluice.root"));
        return shell.start().waitFor();
    }
}
