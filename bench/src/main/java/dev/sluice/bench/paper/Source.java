package dev.sluice.bench.paper;

import dev.sluice.state.InputException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The paper's data sets, and where their files are looked for. */
enum Source {
    MNIST("mnist", "MNIST/raw", "train-images-idx3-ubyte.gz and its three companions, or mnist_5k.csv.gz"),
    FASHION_MNIST(
            "fashion-mnist",
            "FashionMNIST/raw",
            "train-images-idx3-ubyte.gz and its three companions (Debian's dataset-fashion-mnist)"),
    CIFAR_10("cifar-10", "cifar-10-batches-bin", "data_batch_1.bin to data_batch_5.bin, and test_batch.bin"),
    CONCRETE("concrete", "concrete", "concrete.csv or Concrete_Data.csv (UCI's spreadsheet, saved as CSV)"),
    PARKINSONS("parkinsons", "parkinsons", "parkinsons_updrs.data or parkinsons.tsv");

    private static final String DIGITS = "0 1 2 3 4 5 6 7 8 9";
    private static final String CLOTHES = "T-shirt trouser pullover dress coat sandal shirt sneaker bag boot";
    private static final String OBJECTS = "airplane automobile bird cat deer dog frog horse ship truck";

    private final String word;
    private final String usualFolder;
    private final String files;

    Source(String word, String usualFolder, String files) {
        this.word = word;
        this.usualFolder = usualFolder;
        this.files = files;
    }

    /** Reads from the given folder, or else from ./data or /usr/share/datasets. */
    Dataset read(@Nullable Path given) {
        List<Path> roots = given == null ? List.of(Path.of("data"), Path.of("/usr/share/datasets")) : List.of(given);
        return roots.stream()
                .flatMap(root -> Stream.of(root.resolve(word), root.resolve(usualFolder), root))
                .flatMap(folder -> readFrom(folder).stream())
                .findFirst()
                .orElseThrow(() -> new InputException("found no " + word + " in "
                        + roots.stream().map(Path::toString).collect(Collectors.joining(" or "))
                        + ". Give --data a folder with " + files + "."));
    }

    private Optional<Dataset> readFrom(Path folder) {
        return switch (this) {
            case MNIST ->
                ImageFiles.idx(folder, names(DIGITS))
                        .or(() -> DataFile.find(folder, "mnist_5k.csv")
                                .map(file -> TableFiles.digits(file, names(DIGITS))));
            case FASHION_MNIST -> ImageFiles.idx(folder, names(CLOTHES));
            case CIFAR_10 -> ImageFiles.cifar(folder, names(OBJECTS));
            case CONCRETE ->
                DataFile.find(folder, "concrete.csv", "Concrete_Data.csv").map(TableFiles::concrete);
            case PARKINSONS ->
                DataFile.find(folder, "parkinsons_updrs.data", "parkinsons.tsv").map(TableFiles::parkinsons);
        };
    }

    private static List<String> names(String words) {
        return List.of(words.split(" "));
    }

    @Override
    public String toString() {
        return word;
    }
}
