package dev.sluice.ingest.io;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import java.util.HexFormat;

/**
 * Turns bytes into text. Bytes that do not decode become half of a surrogate pair, which no decoder gives otherwise.
 * That costs the row that holds them, and no other.
 */
public final class Encodings {
    private static final String UNDECODABLE = String.valueOf(Character.MAX_LOW_SURROGATE);
    private static final int HEAD_BYTES = 1 << 20;
    private static final int PATTERN_BYTES = 128;

    private Encodings() {}

    public static String decode(byte[] utf8) {
        try {
            return decoder(UTF_8).decode(ByteBuffer.wrap(utf8)).toString();
        } catch (CharacterCodingException e) {
            throw new IllegalStateException("the decoder replaces what it cannot read", e);
        }
    }

    /** What the bytes show comes before the code page that was asked for, since one call may read many files. */
    public static Reader open(PeekableInput bytes, Charset codePage) {
        byte[] head = bytes.peek(codePage.equals(UTF_8) ? PATTERN_BYTES : HEAD_BYTES);
        return new InputStreamReader(bytes, decoder(detect(head, codePage)));
    }

    private static Charset detect(byte[] head, Charset codePage) {
        String start = HexFormat.of().formatHex(head, 0, Math.min(4, head.length));
        if (start.equals("fffe0000") || start.equals("0000feff")) {
            return Charset.forName("UTF-32");
        }
        if (start.startsWith("fffe") || start.startsWith("feff")) {
            return start.startsWith("fffe") ? UTF_16LE : UTF_16BE;
        }
        // A header and a JSON row both start in ASCII, which in UTF-16 has a zero in every other byte.
        int[] zeros = new int[2];
        for (int i = 0; i < Math.min(head.length, PATTERN_BYTES); i++) {
            zeros[i % 2] += head[i] == 0 ? 1 : 0;
        }
        if (Math.max(zeros[0], zeros[1]) > 3 * (1 + Math.min(zeros[0], zeros[1]))) {
            return zeros[1] > zeros[0] ? UTF_16LE : UTF_16BE;
        }
        return isUtf8BeyondAscii(head) ? UTF_8 : codePage;
    }

    private static boolean isUtf8BeyondAscii(byte[] head) {
        ByteBuffer bytes = ByteBuffer.wrap(head);
        CharBuffer text = CharBuffer.allocate(head.length);
        return !UTF_8.newDecoder().decode(bytes, text, false).isError() && text.position() < bytes.position();
    }

    private static CharsetDecoder decoder(Charset charset) {
        return charset.newDecoder()
                .onMalformedInput(CodingErrorAction.REPLACE)
                .onUnmappableCharacter(CodingErrorAction.REPLACE)
                .replaceWith(UNDECODABLE);
    }
}
