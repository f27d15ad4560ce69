package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDArrays;
import ai.djl.ndarray.NDList;
import java.util.List;
import java.util.function.Function;

/**
 * Derivatives of a model's loss, summed over rows. A vector of parameters is the layers' weights end to end, and
 * several vectors are the rows of a matrix.
 */
record Derivatives(TrainedModel model, Loss loss) {
    /** Factors of each row's gradient. */
    List<Factors> gradients(TensorRows rows) {
        return model.factors(rows.x(), z -> loss.residual(z, rows.y()).expandDims(1));
    }

    /** Factors of vectors whose outer products add up to each row's Gauss-Newton matrix, with no sampling. */
    List<Factors> roots(TensorRows rows) {
        return model.factors(rows.x(), loss::roots);
    }

    /** [1, parameters] */
    NDArray gradient(TensorRows rows) {
        return sum(rows, part -> join(Tensors.each(gradients(part), (factors, layer) -> factors.sum())));
    }

    /** One summed gradient for each group of rows. */
    NDArray gradients(TensorRows rows, List<int[]> groups) {
        return Tensors.keeping(() -> NDArrays.concat(new NDList(groups.stream()
                .map(group -> Tensors.keeping(() -> gradient(rows.pick(group))))
                .toList())));
    }

    /** Multiplies by the block-diagonal Gauss-Newton matrix. For a model of one layer, that is the Hessian. */
    NDArray curve(TensorRows rows, NDArray vectors) {
        return Tensors.keeping(() -> {
            NDList blocks = split(vectors);
            return sum(
                    rows,
                    part -> join(Tensors.each(
                            roots(part), (factors, layer) -> factors.combine(factors.dots(blocks.get(layer))))));
        });
    }

    /** Each row's gradient times each vector, [n, V]. */
    NDArray dots(TensorRows rows, NDArray vectors) {
        NDList blocks = split(vectors);
        return rows.map(
                model.chunk(),
                part -> Tensors.sum(
                        NDArrays.concat(
                                Tensors.each(gradients(part), (factors, layer) -> factors.dots(blocks.get(layer))), 2),
                        2));
    }

    private NDArray sum(TensorRows rows, Function<TensorRows, NDArray> work) {
        return rows.sum(model.chunk(), part -> new NDList(work.apply(part))).head();
    }

    NDList split(NDArray vectors) {
        NDList blocks = new NDList();
        long from = 0;
        for (NDArray weight : model.layers()) {
            blocks.add(Tensors.slice(vectors, 1, from, from + weight.size()));
            from += weight.size();
        }
        return blocks;
    }

    static NDArray join(NDList blocks) {
        return NDArrays.concat(blocks, 1);
    }
}
