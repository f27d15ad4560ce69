package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDArrays;
import ai.djl.ndarray.NDList;
import java.util.function.Function;

/** Examples as tensors: x is [n, features], and y is [n, outputs], one-hot for classes. */
record TensorRows(NDArray x, NDArray y) {
    int size() {
        return (int) x.size(0);
    }

    TensorRows pick(int[] index) {
        return new TensorRows(Tensors.rows(x, index), Tensors.rows(y, index));
    }

    TensorRows slice(int from, int to) {
        return new TensorRows(Tensors.slice(x, 0, from, to), Tensors.slice(y, 0, from, to));
    }

    /** The sum of the work's results over chunks of rows. Only one chunk's arrays are alive at a time. */
    NDList sum(int chunk, Function<TensorRows, NDList> work) {
        NDList total = Tensors.keepingAll(() -> work.apply(slice(0, Math.min(chunk, size()))));
        for (int from = chunk; from < size(); from += chunk) {
            int start = from;
            Tensors.step(() -> {
                NDList terms = work.apply(slice(start, Math.min(start + chunk, size())));
                for (int i = 0; i < total.size(); i++) {
                    total.get(i).addi(terms.get(i));
                }
            });
        }
        return total;
    }

    /** The work's results over chunks of rows, one under another. */
    NDArray map(int chunk, Function<TensorRows, NDArray> work) {
        return Tensors.keeping(() -> {
            NDList parts = new NDList();
            for (int from = 0; from < size(); from += chunk) {
                int start = from;
                parts.add(Tensors.keeping(() -> work.apply(slice(start, Math.min(start + chunk, size())))));
            }
            return NDArrays.concat(parts);
        });
    }
}
