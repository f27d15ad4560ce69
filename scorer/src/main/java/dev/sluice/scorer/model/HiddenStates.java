package dev.sluice.scorer.model;

import com.google.common.collect.Lists;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** RDS+'s features (Ivison et al., 2025): the mean of a row's last hidden states, where token i has the weight i. */
public final class HiddenStates {
    private HiddenStates() {}

    /** A vector of unit length for each row. */
    public static List<float[]> of(Model model, List<Tokens> rows) {
        int width = model.architecture().width();
        return model.eachRow(Lists.transform(rows, row -> Tokens.reading(row.example(), row.ids(), 0)), pass -> {
            Batch batch = pass.batch();
            float[] states = pass.states(null).toFloatArray();
            List<float[]> pooled = new ArrayList<>();
            int token = 0;
            for (int row = 0; row < batch.rows.size(); row++) {
                float[] sum = new float[width];
                for (int position = 1; position <= batch.lengths[row]; position++, token++) {
                    Vectors.addTo(sum, Arrays.copyOfRange(states, token * width, (token + 1) * width), position);
                }
                pooled.add(Vectors.ofLength(sum, 1));
            }
            return pooled;
        });
    }
}
