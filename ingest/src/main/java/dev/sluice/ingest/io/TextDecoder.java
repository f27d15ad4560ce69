package dev.sluice.ingest.io;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.commons.io.ByteOrderMark.UTF_16BE;
import static org.apache.commons.io.ByteOrderMark.UTF_16LE;
import static org.apache.commons.io.ByteOrderMark.UTF_32BE;
import static org.apache.commons.io.ByteOrderMark.UTF_32LE;

import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.Optional;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;

/**
 * Decodes a file strictly, as its byte-order mark or {@code --encoding} says, and otherwise as UTF-8. A fault ends the
 * whole call, since in a file of another encoding the rows that happen to decode are wrong too.
 */
public final class TextDecoder {
    private final BOMInputStream in;
    private final String name;
    private final boolean settable;
    private final CharsetDecoder decoder;
    private final ByteBuffer bytes = ByteBuffer.allocate(1 << 16).flip();
    private final CharBuffer chars = CharBuffer.allocate(1 << 16);
    private boolean afterReturn;

    /** Whether --encoding named no file, and so may be meant for another. */
    private boolean doubtful;

    public TextDecoder(InputStream stream, String name, Encodings encodings) throws IOException {
        this.name = name;
        settable = encodings.settable();
        in = BOMInputStream.builder()
                .setInputStream(stream)
                .setByteOrderMarks(ByteOrderMark.UTF_8, UTF_16LE, UTF_16BE, UTF_32LE, UTF_32BE)
                .get();
        Optional<Charset> stated =
                in.hasBOM() ? Optional.of(Charset.forName(in.getBOMCharsetName())) : encodings.of(name);
        decoder = stated.orElse(encodings.rest()).newDecoder();
        doubtful = stated.isEmpty() && !encodings.rest().equals(UTF_8);
    }

    /** Some more text, which starts on this line; or nothing at the end. Each line ends in \n, however it was saved. */
    public Optional<String> next(long line) throws IOException {
        do {
            CoderResult result = decoder.decode(bytes, chars.clear(), false);
            if (chars.flip().hasRemaining()) {
                String text = chars.position(afterReturn && chars.get(0) == '\n' ? 1 : 0)
                        .toString();
                afterReturn = text.endsWith("\r");
                return Optional.of(
                        text.indexOf('\r') < 0
                                ? text
                                : text.replace("\r\n", "\n").replace('\r', '\n'));
            }
            if (result.isError()) {
                throw wrongEncoding(line);
            }
        } while (refill());
        if (bytes.hasRemaining()) {
            throw new CorruptFileException(
                    "damaged_file", "the file ends inside a character. Copy it again, or give its --encoding.");
        }
        return Optional.empty();
    }

    public InputException wrongEncoding(long line) {
        String option =
                settable ? "--encoding " + name + "=NAME" : "?encoding=NAME or 'sluice send FILE --encoding NAME'";
        return new InputException(name + ":" + line + ": this is not " + decoder.charset() + " text. Save the file as"
                + " UTF-8, or name its encoding, such as windows-1252, GBK, Shift_JIS or UTF-16LE, with " + option
                + ".");
    }

    private boolean refill() throws IOException {
        bytes.compact();
        int read = in.read(bytes.array(), bytes.position(), bytes.remaining());
        bytes.position(bytes.position() + Math.max(0, read)).flip();
        if (doubtful) {
            refuseUtf8();
        }
        return read >= 0;
    }

    /** A code page decodes nearly any bytes, so it would garble a UTF-8 file in silence. */
    private void refuseUtf8() {
        ByteBuffer copy = bytes.duplicate();
        CharBuffer text = CharBuffer.allocate(copy.remaining());
        doubtful = !UTF_8.newDecoder().decode(copy, text, false).isError();
        if (doubtful && text.position() < copy.position()) {
            String remedy = settable
                    ? "Name the file or folder that it is for, as in --encoding FILE=" + decoder.charset() + "."
                    : "Read it as UTF-8.";
            throw new InputException(
                    name + " is valid UTF-8, which --encoding " + decoder.charset() + " would garble. " + remedy);
        }
    }
}
