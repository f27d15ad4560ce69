package dev.sluice.app.options;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.ingest.io.RowJson;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of every command that reads a model. */
public final class ModelOptions {
    @Option(
            names = "--model",
            paramLabel = "MODEL",
            description = "A Hugging Face name, or a folder: a checkpoint or a PEFT adapter.")
    private @Nullable String model;

    @Option(
            names = "--revision",
            paramLabel = "REV",
            description = "The model's branch, tag or commit on the hub. Default: main.")
    private @Nullable String revision;

    @Option(
            names = "--max-tokens",
            paramLabel = "N",
            description = "Cut rows here. Default: 2048, or the model's context if less.")
    private @Nullable Integer maxTokens;

    @Option(
            names = "--precision",
            paramLabel = "TYPE",
            description = "auto, fp32 or bf16. Default: bf16 where the device has it.")
    private Precision precision = Precision.AUTO;

    @Option(
            names = "--projection",
            paramLabel = "K",
            description = "Each layer's gradient is projected to K x K. Default: ${DEFAULT-VALUE}.")
    private int projection = ModelSettings.DEFAULT_PROJECTION;

    @Option(
            names = "--seed",
            paramLabel = "N",
            description = "Seeds the projection, the warm-up and every draw. Default: ${DEFAULT-VALUE}.")
    private long seed;

    @Option(
            names = "--chat-template",
            paramLabel = "tulu|FILE",
            description = "Tulu's format, or a Jinja template. Default: the model's own, or else Tulu's.")
    private @Nullable String chatTemplate;

    @Option(
            names = "--chat-template-kwargs",
            paramLabel = "JSON",
            description = "More variables for the template, such as '{\"enable_thinking\": false}'.")
    private @Nullable String chatTemplateKwargs;

    @Option(names = "--last-reply-only", description = "Score only each row's last reply; earlier ones are context.")
    private boolean lastReplyOnly;

    @Option(
            names = "--adapter",
            paramLabel = "DIR",
            description = "A PEFT LoRA adapter to merge, in place of the warm-up.")
    private @Nullable Path adapter;

    @Option(
            names = "--device",
            paramLabel = "DEVICE",
            description = "auto, cpu, cuda (every GPU) or cuda:N. Default: ${DEFAULT-VALUE}.")
    private String device = Devices.AUTO.name();

    @Option(
            names = "--memory",
            paramLabel = "GB",
            description = "The memory to plan for, on the CPU or on each GPU. Default: what is free.")
    private @Nullable Double memory;

    public boolean isGiven() {
        return model != null;
    }

    public Devices devices() {
        return new Devices(device.toLowerCase(Locale.ROOT));
    }

    public Precision precision() {
        return precision;
    }

    public ModelSettings settings(@Nullable Integer warmup) {
        return settings(warmup, Tuning.DEFAULT);
    }

    public ModelSettings settings(@Nullable Integer warmup, Tuning tuning) {
        if (model == null) {
            throw new InputException("say which model to use, as in --model distilbert/distilgpt2.");
        }
        return new ModelSettings(
                model,
                maxTokens,
                warmup,
                projection,
                precision,
                seed,
                template(),
                adapter == null ? null : adapter.toString(),
                tuning,
                devices(),
                memory,
                revision,
                chatTemplateKwargs,
                lastReplyOnly);
    }

    /** A file's text rather than its name, since the settings travel to other machines. */
    private @Nullable String template() {
        if (chatTemplate == null || chatTemplate.equals(Encoder.TULU)) {
            return chatTemplate;
        }
        try {
            String text = Files.readString(Path.of(chatTemplate));
            // Some checkpoints keep their template in chat_template.json or tokenizer_config.json.
            JsonNode inner = RowJson.unquoted(text).path("chat_template");
            return inner.isTextual() ? inner.asText() : text;
        } catch (IOException e) {
            throw new InputException(
                    "cannot read " + chatTemplate + ". --chat-template takes tulu, or a Jinja file in UTF-8.", e);
        }
    }
}
