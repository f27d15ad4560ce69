package dev.sluice.app.batch;

import dev.sluice.state.Rejection;
import java.util.List;

/**
 * All that a batch run found.
 *
 * @param rejections the pool's rows that could not be read, encoded or scored
 * @param selections one for each target, in their order
 */
public record BatchResult(ScoredPool pool, List<Rejection> rejections, List<Selection> selections, Work work) {
    /** Each usable row once: a model read it in this run, or the cache had all that was needed, or nothing was needed. */
    public record Work(long scored, long cached, long skipped) {}
}
