package dev.sluice.scorer.hub;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.util.Optional;

/**
 * Where a request ended, after its redirects.
 *
 * @param checksum the first that any of them gave for the file
 * @param commit the first that any of them named
 */
record HubAnswer(
        URI asked, URI from, HttpURLConnection response, Optional<Checksum> checksum, Optional<String> commit) {
    int status() throws IOException {
        return response.getResponseCode();
    }

    /** With a checksum from an earlier answer, if this one has none. */
    HubAnswer expecting(Optional<Checksum> earlier) {
        return new HubAnswer(asked, from, response, checksum.or(() -> earlier), commit);
    }

    /** Empty unless the hub names its refusal. */
    String errorCode() {
        return Optional.ofNullable(response.getHeaderField("X-Error-Code")).orElse("");
    }

    /** Whether it comes from where the hub keeps its files. That host knows nothing of what a repository has. */
    boolean isFromStorage() {
        return errorCode().isEmpty()
                && ((checksum.isPresent() && !from.equals(asked))
                        || !from.getAuthority().equals(asked.getAuthority()));
    }

    /** Whether the hub itself says that the revision has no such file. */
    boolean rulesOut(String revision) {
        return errorCode().equals("EntryNotFound") && revision.equals(response.getHeaderField("X-Repo-Commit"));
    }
}
