package dev.sluice.bench.paper;

import java.util.List;

/** An architecture. */
interface Network {
    /** Hears of the first lesson's model after each epoch. The model is live, so keep only a copy. */
    interface Observer {
        void after(int epoch, double rate, TrainedModel model);
    }

    /** Trains one model from scratch for each lesson, from the same start and in the same order. Lessons are of one length. */
    List<TrainedModel> train(TensorRows data, List<Lesson> lessons, Recipe recipe, long seed, Observer observer);

    default TrainedModel train(TensorRows data, Recipe recipe, long seed, Observer observer) {
        return train(data, List.of(Lesson.of(Draws.range(0, data.size()))), recipe, seed, observer)
                .get(0);
    }

    /** How many lessons are best trained in one call. */
    int abreast();
}
