package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import dev.sluice.state.influence.Scored;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class GroupTest {
    private static Group group(List<Scored> members) {
        Group group = new Group(18);
        members.forEach(group::add);
        return group;
    }

    @Property(seed = "6", tries = 50)
    void addingIsTheEstimateAndRemovingIsThatOfTheOppositeShifts(@ForAll long seed) {
        Pools pool = Pools.random(seed, 6);
        List<String> ids = Lists.transform(pool.candidates(), Scored::id);
        Group group = group(pool.candidates());

        assertThat(group.ifAdded(7).total()).isCloseTo(pool.estimate(ids, 7), within(1e-5));
        assertThat(group.ifRemoved(7).total()).isCloseTo(pool.estimate(ids, -7), within(1e-5));
    }

    @Property(seed = "7", tries = 50)
    void theCrossTermOfAPairIsItsInteraction(@ForAll long seed) {
        List<Scored> pair = Pools.random(seed, 2).candidates();
        Group first = group(pair.subList(0, 1));
        Group second = group(pair.subList(1, 2));

        assertThat(first.ifAdded(3).cross()).isCloseTo(0, within(1e-6));
        assertThat(group(pair).ifAdded(3).cross()).isCloseTo(first.interaction(second, 3), within(1e-5));
    }
}
