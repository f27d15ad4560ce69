package dev.sluice.service.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.InputException;
import dev.sluice.state.proto.Proto;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupFileTest {
    @TempDir
    Path folder;

    private List<Proto.BackupEntry> read(byte[] bytes) throws IOException {
        List<Proto.BackupEntry> entries = new ArrayList<>();
        BackupFile.read(Files.write(folder.resolve("backup"), bytes), entries::add);
        return entries;
    }

    @Test
    void onlyAWholeFileIsRead() throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        BackupFile file = new BackupFile(out);
        file.add("topic", "empty", new byte[0]);
        file.add("topic", "deleted", null);
        file.finish();
        byte[] whole = out.toByteArray();

        assertThat(read(whole)).extracting(Proto.BackupEntry::hasValue).containsExactly(true, false);
        for (int i = 0; i < whole.length; i++) {
            byte[] cut = Arrays.copyOf(whole, i);
            byte[] changed = whole.clone();
            changed[i] = (byte) ~changed[i];
            assertThatThrownBy(() -> read(cut)).isInstanceOf(InputException.class);
            assertThatThrownBy(() -> read(changed)).isInstanceOf(InputException.class);
        }
    }
}
