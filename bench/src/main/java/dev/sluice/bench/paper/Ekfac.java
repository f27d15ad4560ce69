package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import java.util.List;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.eigen.Eigen;
import org.nd4j.linalg.factory.Nd4j;

/**
 * EK-FAC (George et al., 2018): for each layer, G = Q diag(s) Q'. Q is the Kronecker product of the eigenvectors of
 * E[dd'] and E[aa'], and s is the exact diagonal of G in that basis. No direction is left out.
 */
record Ekfac(Derivatives derivatives, NDList inBases, NDList outBases, NDList eigenvalues) implements Inverse {
    static Ekfac fit(Derivatives derivatives, TensorRows rows) {
        int chunk = derivatives.model().chunk();
        NDList moments = rows.sum(chunk, part -> {
            List<Factors> roots = derivatives.roots(part);
            return Tensors.each(roots, (factors, layer) -> moment(factors.a(), factors.in()))
                    .addAll(Tensors.each(roots, (factors, layer) -> moment(factors.d(), factors.out())));
        });
        NDList bases = Tensors.each(moments, (moment, index) -> eigenvectors(moment));
        int layers = bases.size() / 2;
        NDList in = bases.subNDList(0, layers);
        NDList out = bases.subNDList(layers);
        NDList squares = rows.sum(
                chunk,
                part -> Tensors.each(
                        derivatives.roots(part),
                        (factors, layer) ->
                                factors.rotate(in.get(layer), out.get(layer)).squares()));
        squares.forEach(sum -> sum.divi(rows.size()));
        return new Ekfac(derivatives, in, out, squares);
    }

    private static NDArray moment(NDArray vectors, long width) {
        NDArray stacked = vectors.reshape(-1, width);
        return stacked.transpose().matMul(stacked);
    }

    /** As columns. */
    static NDArray eigenvectors(NDArray symmetric) {
        long side = symmetric.size(0);
        try (INDArray matrix = Nd4j.create(Tensors.doubles(symmetric), new long[] {side, side}, 'f')) {
            // The call leaves the eigenvectors in its argument, column after column.
            Eigen.symmetricGeneralizedEigenvalues(matrix, true).close();
            return Tensors.upload(matrix.data().asFloat(), side, side).transpose();
        }
    }

    @Override
    public NDArray solve(NDArray vectors, double damping) {
        return Tensors.keeping(() -> Derivatives.join(Tensors.each(derivatives.split(vectors), (block, layer) -> {
            NDArray in = inBases.get(layer);
            NDArray out = outBases.get(layer);
            NDArray scaled = divide(transform(block, in, out), layer, damping);
            return transform(scaled, in.transpose(), out.transpose());
        })));
    }

    /** The layer's factors in its eigenbasis, where {@link #divide} is the whole of a solve. */
    Factors rotate(Factors factors, int layer) {
        return factors.rotate(inBases.get(layer), outBases.get(layer));
    }

    NDArray divide(NDArray rotated, int layer, double damping) {
        return rotated.div(eigenvalues.get(layer).add((float) damping));
    }

    private static NDArray transform(NDArray block, NDArray in, NDArray out) {
        NDArray matrices = block.reshape(-1, out.size(0), in.size(0));
        return out.transpose().matMul(matrices.matMul(in)).reshape(block.getShape());
    }
}
