package dev.sluice.bench.paper;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Reads MNIST's IDX files, and CIFAR-10's binary version. */
final class ImageFiles {
    private static final int IDX_BYTES = 0x800;
    private static final int CIFAR_PIXELS = 3 * 32 * 32;

    private ImageFiles() {}

    static Optional<Dataset> idx(Path folder, List<String> classes) {
        return DataFile.find(folder, "train-images-idx3-ubyte")
                .map(found -> new Dataset(
                        idxRows(folder, "train", classes.size()), idxRows(folder, "t10k", classes.size()), classes, 1))
                .map(data -> {
                    if (data.test().get(0).input().length != data.features()) {
                        throw new DataFile(folder).damaged("the test and training images differ in size");
                    }
                    return data;
                });
    }

    private static List<Dataset.Row> idxRows(Path folder, String split, int classes) {
        DataFile imageFile = DataFile.require(folder, split + "-images-idx3-ubyte");
        DataFile labelFile = DataFile.require(folder, split + "-labels-idx1-ubyte");
        ByteBuffer images = idxBody(imageFile, 3);
        ByteBuffer labels = idxBody(labelFile, 1);
        int count = images.getInt(4);
        int side = images.getInt(8);
        if (side != images.getInt(12)) {
            throw imageFile.damaged("its images are not square");
        }
        if (labels.remaining() != count) {
            throw labelFile.damaged("it has " + labels.remaining() + " labels for " + count + " images");
        }
        List<Dataset.Row> rows = new ArrayList<>();
        while (labels.hasRemaining()) {
            rows.add(new Dataset.Row(pixels(images, side * side), label(labelFile, labels, classes)));
        }
        return rows;
    }

    /** Checks the header, and leaves the position after it. */
    private static ByteBuffer idxBody(DataFile file, int axes) {
        ByteBuffer bytes = ByteBuffer.wrap(file.bytes());
        if (bytes.remaining() < Integer.BYTES * (1 + axes) || bytes.getInt() != IDX_BYTES + axes) {
            throw file.damaged("it does not start as an IDX file of bytes with " + axes + " axes does");
        }
        long size = 1;
        for (int axis = 0; axis < axes; axis++) {
            size *= Math.max(0, bytes.getInt());
        }
        if (size == 0 || size != bytes.remaining()) {
            throw file.damaged("its header promises " + size + " bytes, and " + bytes.remaining() + " follow");
        }
        return bytes;
    }

    static Optional<Dataset> cifar(Path folder, List<String> classes) {
        return DataFile.find(folder, "data_batch_1.bin").map(found -> {
            List<Dataset.Row> train = IntStream.rangeClosed(1, 5)
                    .mapToObj(batch -> cifarRows(folder, "data_batch_" + batch + ".bin", classes.size()))
                    .flatMap(List::stream)
                    .toList();
            return new Dataset(train, cifarRows(folder, "test_batch.bin", classes.size()), classes, 3);
        });
    }

    private static List<Dataset.Row> cifarRows(Path folder, String name, int classes) {
        DataFile file = DataFile.require(folder, name);
        ByteBuffer bytes = ByteBuffer.wrap(file.bytes());
        if (!bytes.hasRemaining() || bytes.remaining() % (1 + CIFAR_PIXELS) != 0) {
            throw file.damaged("its " + bytes.remaining() + " bytes are not whole images of 3,073 bytes");
        }
        List<Dataset.Row> rows = new ArrayList<>();
        while (bytes.hasRemaining()) {
            int label = label(file, bytes, classes);
            rows.add(new Dataset.Row(pixels(bytes, CIFAR_PIXELS), label));
        }
        return rows;
    }

    private static int label(DataFile file, ByteBuffer bytes, int classes) {
        int label = Byte.toUnsignedInt(bytes.get());
        if (label >= classes) {
            throw file.damaged("byte " + bytes.position() + " is label " + label + ", of " + classes + " classes");
        }
        return label;
    }

    private static float[] pixels(ByteBuffer bytes, int count) {
        float[] pixels = new float[count];
        for (int i = 0; i < count; i++) {
            pixels[i] = Byte.toUnsignedInt(bytes.get());
        }
        return pixels;
    }
}
