package dev.sluice.dist;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.sluice.state.Fixtures;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Each rule names its exceptions, so a new package is covered until it is listed. */
class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("-tests.jar"))
            .importPackages("dev.sluice");

    private static final Map<String, List<String>> MAY_USE = Map.of(
            "state", List.of(),
            "ingest", List.of("state"),
            "scorer", List.of("state"),
            "selector", List.of("state"),
            "report", List.of("state", "ingest", "selector"),
            "service", List.of("state", "ingest", "scorer", "selector", "report"),
            "app", List.of("state", "ingest", "scorer", "selector", "report", "service"),
            "bench", List.of("state", "ingest", "scorer", "selector", "report", "service", "app"));

    private static String[] packages(String... names) {
        return Stream.of(names).map(name -> "dev.sluice." + name + "..").toArray(String[]::new);
    }

    private static String module(String packageName) {
        return packageName.split("\\.")[2];
    }

    private static void onlyThese(String[] allowed, String... used) {
        noClasses()
                .that()
                .resideOutsideOfPackages(allowed)
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(used)
                .check(CLASSES);
    }

    @Test
    void modulesUseOnlyWhatTheyMay() {
        classes()
                .should()
                .resideInAnyPackage(packages(MAY_USE.keySet().toArray(String[]::new)))
                .check(CLASSES);
        MAY_USE.forEach((module, allowed) -> noClasses()
                .that()
                .resideInAnyPackage(packages(module))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(packages(MAY_USE.keySet().stream()
                        .filter(other -> !other.equals(module) && !allowed.contains(other))
                        .toArray(String[]::new)))
                .check(CLASSES));
    }

    @Test
    void packagesFormNoCycle() {
        slices().matching("dev.sluice.(**)").should().beFreeOfCycles().check(CLASSES);
    }

    @Test
    void onlyTheAdaptersKnowKafka() {
        onlyThese(
                packages(
                        "state.kafka",
                        "ingest.stream",
                        "scorer.flink",
                        "selector.stream",
                        "service",
                        "app.serve",
                        "app.demo",
                        "bench.service"),
                "..kafka..");
    }

    @Test
    void onlyTheScorersJobsAndTheEmbeddedClusterKnowFlink() {
        onlyThese(
                new String[] {"dev.sluice.scorer.flink", "dev.sluice.service", "dev.sluice.service.embedded"},
                "org.apache.flink..");
    }

    @Test
    void onlyTheAdaptersKnowHttp() {
        onlyThese(packages("service.http", "service.gateway", "service.explain"), "io.javalin..");
        onlyThese(
                packages("scorer.hub", "service", "app.client", "app.serve", "app.demo", "bench.service"),
                "java.net..");
    }

    @Test
    void theBatchDriverAndTheClientNeedNoService() {
        noClasses()
                .that()
                .resideInAPackage("dev.sluice.app..")
                .and()
                .resideOutsideOfPackages(packages("app.serve", "app.demo"))
                .should()
                .dependOnClassesThat(JavaClass.Predicates.resideInAPackage("dev.sluice.service..")
                        .and(JavaClass.Predicates.resideOutsideOfPackage("dev.sluice.service.api")))
                .check(CLASSES);
    }

    @Test
    void noTwoClassesShareAName() {
        assertThat(CLASSES.stream()
                        .filter(type ->
                                type.isTopLevelClass() && !type.getSimpleName().equals("package-info"))
                        .collect(groupingBy(JavaClass::getSimpleName, mapping(JavaClass::getName, toSet())))
                        .values())
                .allSatisfy(namesakes -> assertThat(namesakes).hasSize(1));
    }

    @Test
    void everyPackageLiesInItsModuleAndSaysWhatItIsFor() {
        assertThat(CLASSES.stream().map(JavaClass::getPackageName).distinct())
                .filteredOn(name -> !name.equals("dev.sluice.state.proto"))
                .allSatisfy(name -> assertThat(Fixtures.ROOT.resolve(
                                module(name) + "/src/main/java/" + name.replace('.', '/') + "/package-info.java"))
                        .content()
                        .contains("May use "));
    }
}
