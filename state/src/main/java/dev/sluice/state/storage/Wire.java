package dev.sluice.state.storage;

import com.google.common.collect.Lists;
import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.sluice.state.Example;
import dev.sluice.state.Given;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.RowPosition;
import dev.sluice.state.ShareCap;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.ToolCall;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Percentiles;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Converts the records to and from their versioned Protocol Buffers. */
public final class Wire {
    /** The format that is written, and the newest that can be read. */
    public static final int VERSION = 3;

    private Wire() {}

    public static Envelope.Builder envelope() {
        return Envelope.newBuilder().setVersion(VERSION);
    }

    public static byte[] bytes(Envelope.Builder envelope) {
        return envelope.build().toByteArray();
    }

    public static Envelope open(byte[] bytes) {
        Envelope envelope;
        try {
            envelope = Envelope.parseFrom(bytes);
        } catch (InvalidProtocolBufferException e) {
            throw new IllegalArgumentException("this is not a record of Sluice's: it does not parse.", e);
        }
        if (envelope.getVersion() == 0) {
            throw new IllegalArgumentException("this is not a record of Sluice's: it has no version.");
        }
        if (envelope.getVersion() > VERSION) {
            throw new InputException("this data has format version %d, and this Sluice reads up to %d. Upgrade Sluice."
                    .formatted(envelope.getVersion(), VERSION));
        }
        return envelope;
    }

    /** For a topic's records. One that Sluice did not write opens as an empty envelope, so it stops nobody. */
    public static Envelope openOrSkip(byte @Nullable [] bytes, String topic) {
        try {
            return open(bytes == null ? new byte[0] : bytes);
        } catch (IllegalArgumentException e) {
            LoggerFactory.getLogger(Wire.class).warn("Skipped a record of {}: {}", topic, e.getMessage());
            return Envelope.getDefaultInstance();
        }
    }

    public static Proto.Example encode(Example example) {
        Proto.Example.Builder proto = Proto.Example.newBuilder()
                .setId(example.id())
                .setTools(example.tools())
                .setRow(example.row())
                .setPlace(example.place())
                .setLayout(example.layout());
        Optional.ofNullable(example.position())
                .ifPresent(at -> proto.setFile(at.file()).setRowNumber(at.row()));
        for (Message message : example.messages()) {
            Proto.Message.Builder turn = proto.addMessagesBuilder()
                    .setRole(message.role())
                    .setContent(message.content())
                    .setToolCallId(message.toolCallId())
                    .setName(message.name())
                    .setReasoning(message.reasoning())
                    .setMasked(message.masked());
            for (ToolCall call : message.toolCalls()) {
                turn.addToolCallsBuilder().setId(call.id()).setName(call.name()).setArguments(call.arguments());
            }
        }
        return proto.build();
    }

    public static Proto.Rejection encode(Rejection rejection) {
        Proto.Rejection.Builder proto = Proto.Rejection.newBuilder()
                .setPlace(rejection.place())
                .setId(rejection.id())
                .setReason(rejection.reason())
                .setDetail(rejection.detail());
        Optional.ofNullable(rejection.position())
                .ifPresent(at -> proto.setFile(at.file()).setRowNumber(at.row()));
        return proto.build();
    }

    public static Proto.Shift encode(Shift shift) {
        Proto.Shift.Builder proto = Proto.Shift.newBuilder()
                .setExample(encode(shift.example()))
                .setFingerprint(shift.fingerprint())
                .setTokens(shift.tokens())
                .setTruncated(shift.truncated())
                .setVector(ByteString.copyFrom(Vectors.toBfloat16(shift.vector())));
        Optional.ofNullable(shift.loss()).ifPresent(proto::setLoss);
        return proto.build();
    }

    /** A builder, since only the caller knows the generation and the location. */
    public static Proto.Scored.Builder encode(Sketched candidate) {
        Proto.Scored.Builder proto = Proto.Scored.newBuilder()
                .setGain(candidate.gain())
                .setSelfInteraction(candidate.selfInteraction())
                .setGroup(candidate.group());
        proto.getShiftBuilder()
                .setFingerprint(candidate.fingerprint())
                .setTokens(candidate.tokens())
                .getExampleBuilder()
                .setId(candidate.id());
        Sketch sketch = candidate.sketch();
        proto.getSketchBuilder()
                .setCodes(ByteString.copyFrom(sketch.codes()))
                .setScale(sketch.scale())
                .setRounding(sketch.rounding())
                .setDropped(sketch.dropped());
        Percentiles percentiles = candidate.percentiles();
        if (percentiles != null) {
            proto.getPercentilesBuilder().setGain(percentiles.gain()).setLength(percentiles.length());
        }
        return proto;
    }

    public static Proto.SelectionState encode(SelectionState state) {
        return Proto.SelectionState.newBuilder()
                .setShift(encode(state.shift()))
                .setW(encode(state.w()))
                .setSquare(state.square())
                .build();
    }

    public static Proto.Settings encode(TargetSettings settings) {
        return Proto.Settings.newBuilder()
                .setBudget(settings.budget())
                .setRate(settings.rate())
                .setDiversity(settings.diversity())
                .setTrainSize(settings.trainSize())
                .setHold(settings.hold())
                .setRepeat(settings.repeat())
                .setMaxShare(Objects.toString(settings.maxShare(), ""))
                .setAutoDiversity(settings.autoDiversity())
                .build();
    }

    public static Proto.Target encode(Target target) {
        return Proto.Target.newBuilder()
                .setName(target.name())
                .setGeneration(target.generation())
                .setRevision(target.version().revision())
                .setReferenceNumber(target.version().reference())
                .addAllParts(Lists.transform(
                        target.parts(),
                        part -> Proto.Part.newBuilder()
                                .setName(part.name())
                                .setWeight(part.weight())
                                .addAllExamples(part.examples().stream()
                                        .map(Wire::encode)
                                        .toList())
                                .build()))
                .setSettings(encode(target.settings()))
                .addAllGivenBatches(Lists.transform(target.given().batches(), Given.Batch::id))
                .setGivenTarget(target.given().includesTarget())
                .build();
    }

    public static Proto.Summary encode(Summary summary) {
        return Proto.Summary.newBuilder()
                .setFingerprint(summary.fingerprint())
                .setRows(summary.rows())
                .setReplyLength(summary.replyLength())
                .addAllSampleGains(summary.baseline().gains())
                .addAllSampleLengths(summary.baseline().lengths())
                .setLoss(summary.loss())
                .setGradient(encode(summary.gradient()))
                .setCurvature(encode(summary.curvature()))
                .setScale(summary.scale())
                .setStart(encode(summary.start()))
                .build();
    }

    public static Proto.Reference encode(Reference reference) {
        return Proto.Reference.newBuilder()
                .setRecipe(reference.recipe())
                .setAdapterRank(reference.adapterRank())
                .setAdapterAlpha(reference.adapterAlpha())
                .setAdapter(encode(reference.adapter()))
                .setPreconditioner(encode(reference.preconditioner()))
                .addAllSample(Lists.transform(
                        reference.sample(),
                        shift -> encode(shift).toBuilder().clearExample().build()))
                .build();
    }

    public static ByteString encode(float[] vector) {
        return ByteString.copyFrom(Vectors.toFloat32(vector));
    }

    private static Proto.BlockMatrix encode(BlockMatrix matrix) {
        return Proto.BlockMatrix.newBuilder()
                .setSide(matrix.side())
                .setValues(encode(matrix.values()))
                .build();
    }

    public static Example decode(Proto.Example proto) {
        List<Message> messages =
                proto.getMessagesList().stream().map(Wire::decode).toList();
        return new Example(
                proto.getId(),
                messages,
                proto.getTools(),
                proto.getRow(),
                proto.getPlace(),
                proto.getLayout(),
                proto.hasRowNumber() ? new RowPosition(proto.getFile(), proto.getRowNumber()) : null);
    }

    private static Message decode(Proto.Message proto) {
        List<ToolCall> calls = proto.getToolCallsList().stream()
                .map(call -> new ToolCall(call.getId(), call.getName(), call.getArguments()))
                .toList();
        return new Message(
                proto.getRole(),
                proto.getContent(),
                calls,
                proto.getToolCallId(),
                proto.getName(),
                proto.getReasoning(),
                proto.getMasked());
    }

    public static Rejection decode(Proto.Rejection proto) {
        return new Rejection(
                proto.getPlace(),
                proto.getId(),
                proto.getReason(),
                proto.getDetail(),
                proto.hasRowNumber() ? new RowPosition(proto.getFile(), proto.getRowNumber()) : null);
    }

    public static Shift decode(Proto.Shift proto) {
        float[] vector = Vectors.fromBfloat16(proto.getVector().asReadOnlyByteBuffer());
        return new Shift(
                decode(proto.getExample()),
                proto.getFingerprint(),
                proto.getTokens(),
                vector,
                proto.getTruncated(),
                proto.hasLoss() ? proto.getLoss() : null);
    }

    public static Sketched decode(Proto.Scored proto) {
        Proto.Percentiles place = proto.getPercentiles();
        return new Sketched(
                proto.getShift().getExample().getId(),
                proto.getShift().getFingerprint(),
                proto.getShift().getTokens(),
                proto.getGain(),
                proto.getSelfInteraction(),
                decode(proto.getSketch()),
                proto.hasPercentiles() ? new Percentiles(place.getGain(), place.getLength()) : null,
                proto.getGroup());
    }

    public static SelectionState decode(Proto.SelectionState proto) {
        return new SelectionState(decode(proto.getShift()), decode(proto.getW()), proto.getSquare());
    }

    private static Sketch decode(Proto.Sketch proto) {
        return new Sketch(proto.getCodes().toByteArray(), proto.getScale(), proto.getRounding(), proto.getDropped());
    }

    public static TargetSettings decode(Proto.Settings proto) {
        return new TargetSettings(
                proto.getBudget(),
                proto.getRate(),
                proto.getDiversity(),
                proto.getTrainSize(),
                proto.getHold(),
                proto.getRepeat(),
                proto.getAutoDiversity(),
                proto.getMaxShare().isEmpty() ? null : ShareCap.parse(proto.getMaxShare()));
    }

    public static Target decode(Proto.Target proto) {
        List<Part> parts = proto.getPartsList().stream()
                .map(part -> new Part(
                        part.getName(),
                        part.getWeight(),
                        part.getExamplesList().stream().map(Wire::decode).toList()))
                .toList();
        Given given =
                new Given(Lists.transform(proto.getGivenBatchesList(), Given.Batch::parse), proto.getGivenTarget());
        return new Target(
                proto.getName(),
                proto.getGeneration(),
                parts,
                decode(proto.getSettings()),
                given,
                new TargetVersion(proto.getRevision(), proto.getReferenceNumber()));
    }

    public static Summary decode(Proto.Summary proto) {
        return new Summary(
                proto.getFingerprint(),
                proto.getRows(),
                proto.getReplyLength(),
                proto.getLoss(),
                decode(proto.getGradient()),
                decode(proto.getCurvature()),
                new DriftBaseline(proto.getSampleGainsList(), proto.getSampleLengthsList()),
                proto.hasScale() ? proto.getScale() : 1,
                decode(proto.getStart()));
    }

    public static Reference decode(Proto.Reference proto) {
        return new Reference(
                proto.getRecipe(),
                proto.getAdapterRank(),
                proto.getAdapterAlpha(),
                decode(proto.getAdapter()),
                decode(proto.getPreconditioner()),
                proto.getSampleList().stream().map(Wire::decode).toList());
    }

    public static float[] decode(ByteString bytes) {
        return Vectors.fromFloat32(bytes.asReadOnlyByteBuffer());
    }

    private static BlockMatrix decode(Proto.BlockMatrix proto) {
        return new BlockMatrix(proto.getSide(), decode(proto.getValues()));
    }
}
