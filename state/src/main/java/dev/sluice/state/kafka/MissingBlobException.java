package dev.sluice.state.kafka;

/** The {@link BlobStore} has no value under a name. A removed target's summary can go while a reader still wants it. */
public final class MissingBlobException extends IllegalStateException {
    private static final long serialVersionUID = 1L;

    public MissingBlobException(String name) {
        super(Topics.REFERENCE + " holds no " + name);
    }
}
