package dev.sluice.bench;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("-tests.jar"))
            .importPackages("dev.sluice");

    @Test
    void modulesUseOnlyWhatTheyMay() {
        layeredArchitecture()
                .consideringOnlyDependenciesInLayers()
                .layer("state")
                .definedBy("dev.sluice.state..")
                .layer("ingest")
                .definedBy("dev.sluice.ingest..")
                .layer("scorer")
                .definedBy("dev.sluice.scorer..")
                .layer("selector")
                .definedBy("dev.sluice.selector..")
                .layer("app")
                .definedBy("dev.sluice.app..")
                .optionalLayer("bench")
                .definedBy("dev.sluice.bench..")
                .whereLayer("state")
                .mayNotAccessAnyLayer()
                .whereLayer("ingest")
                .mayOnlyAccessLayers("state")
                .whereLayer("scorer")
                .mayOnlyAccessLayers("state")
                .whereLayer("selector")
                .mayOnlyAccessLayers("state")
                .whereLayer("bench")
                .mayNotBeAccessedByAnyLayer()
                .check(CLASSES);
    }

    @Test
    void theMathematicsKnowsNothingOfKafkaFlinkOrHttp() {
        noClasses()
                .that()
                .resideInAnyPackage(
                        "dev.sluice.state",
                        "dev.sluice.ingest",
                        "dev.sluice.selector",
                        "dev.sluice.scorer",
                        "dev.sluice.scorer.model",
                        "dev.sluice.scorer.text",
                        "dev.sluice.scorer.torch")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("..kafka..", "..flink..", "io.javalin..", "java.net..")
                .check(CLASSES);
    }
}
