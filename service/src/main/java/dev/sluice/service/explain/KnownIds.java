package dev.sluice.service.explain;

import dev.sluice.state.proto.Proto;
import java.util.List;
import java.util.Map;

/**
 * What the index knows of some ids that are to be withdrawn.
 *
 * @param candidates what a withdrawal must say, for each that is a candidate's
 * @param duplicates for each that was rejected as a repeat, the id of the candidate that holds its text
 */
public record KnownIds(List<Proto.Withdrawal> candidates, Map<String, String> duplicates) {}
