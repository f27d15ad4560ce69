package dev.sluice.scorer.hub;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import com.google.common.io.ByteSource;
import com.google.common.io.MoreFiles;
import java.io.IOException;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What the hub calls a file's content: its SHA-256 if it is in large-file storage, or else its SHA-1 as a Git blob. */
record Checksum(String hex) {
    private static final Pattern TAG = Pattern.compile("(?:W/)?\"?([0-9a-f]{40}|[0-9a-f]{64})\"?");

    static Optional<Checksum> of(URLConnection response) {
        String tag = response.getHeaderField("X-Linked-Etag");
        // A storage host's ETag may look the same and be another hash. Only the hub names the commit.
        if (tag == null && response.getHeaderField("X-Repo-Commit") != null) {
            tag = response.getHeaderField("ETag");
        }
        Matcher hash = TAG.matcher(String.valueOf(tag));
        return hash.matches() ? Optional.of(new Checksum(hash.group(1))) : Optional.empty();
    }

    @SuppressWarnings("deprecation") // SHA-1 is Git's choice.
    boolean matches(Path file) throws IOException {
        ByteSource content = MoreFiles.asByteSource(file);
        if (hex.length() == 64) {
            return content.hash(Hashing.sha256()).toString().equals(hex);
        }
        ByteSource header = ByteSource.wrap(("blob " + Files.size(file) + "\0").getBytes(UTF_8));
        // Some mirrors tag a file with its plain SHA-1.
        return ByteSource.concat(header, content)
                        .hash(Hashing.sha1())
                        .toString()
                        .equals(hex)
                || content.hash(Hashing.sha1()).toString().equals(hex);
    }
}
