package dev.sluice.scorer.jinja;

/** A template cannot be read, or refuses its input. */
public final class TemplateException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public TemplateException(String message) {
        super(message);
    }
}
