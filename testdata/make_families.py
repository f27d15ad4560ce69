"""Writes a tiny random checkpoint for each variant of the decoder, PEFT adapters, and transformers' gradients.

Run from this folder, after make_gpt2.py: python make_families.py
The checkpoints keep no tokenizer: the tests lend them tiny-gpt2's.
"""

import json
import shutil
from pathlib import Path
from typing import Any

import torch
from make_gpt2 import auto_class, write_golden
from peft import LoraConfig, get_peft_model
from transformers import AutoConfig

SHAPE = {
    "vocab_size": 320,
    "hidden_size": 32,
    "intermediate_size": 24,
    "num_hidden_layers": 2,
    "num_attention_heads": 4,
    "num_key_value_heads": 2,
    "max_position_embeddings": 256,
    "bos_token_id": 0,
    "eos_token_id": 0,
}
LLAMA3 = {"factor": 8.0, "low_freq_factor": 1.0, "high_freq_factor": 4.0, "original_max_position_embeddings": 64}
YARN = {"factor": 4.0, "original_max_position_embeddings": 64}

# The keys as transformers 4 spells them, the weights' type, and whether to keep that spelling on disk.
VARIANTS: dict[str, tuple[dict[str, Any], torch.dtype, bool]] = {
    "llama2": (
        {"model_type": "llama", "num_key_value_heads": 4, "rope_scaling": {"type": "linear", "factor": 2.0}},
        torch.float16,
        True,
    ),
    "llama3": (
        {
            "model_type": "llama",
            "rope_theta": 500.0,
            "rope_scaling": {"rope_type": "llama3", **LLAMA3},
            "tie_word_embeddings": True,
            "attention_bias": True,
            "mlp_bias": True,
        },
        torch.bfloat16,
        False,
    ),
    "mistral": (
        {"model_type": "mistral", "head_dim": 12, "sliding_window": 9, "rope_theta": 1e6},
        torch.float32,
        False,
    ),
    "qwen2": (
        {
            "model_type": "qwen2",
            "tie_word_embeddings": True,
            "use_sliding_window": True,
            "sliding_window": 16,
            "max_window_layers": 1,
            "rope_theta": 100.0,
            "rope_scaling": {"type": "yarn", **YARN},
        },
        torch.bfloat16,
        True,
    ),
    "qwen3": (
        {
            "model_type": "qwen3",
            "head_dim": 16,
            "num_key_value_heads": 1,
            "use_sliding_window": True,
            "sliding_window": 12,
            "layer_types": ["sliding_attention", "full_attention"],
            "rope_scaling": {"rope_type": "yarn", "beta_fast": 4, "truncate": False, "attention_factor": 1.3, **YARN},
        },
        torch.bfloat16,
        False,
    ),
}

NARROW = {"hidden_size": 16, "pad_token_id": 0}
MIXED = {"sliding_window": 10, "layer_types": ["sliding_attention", "full_attention"]}
GEMMA = NARROW | {"head_dim": 8, "query_pre_attn_scalar": 3, "sliding_window": 10, "attention_bias": True}
GEMMA3 = GEMMA | {
    "model_type": "gemma3_text",
    "sliding_window_pattern": 2,
    "rope_theta": 300.0,
    "rope_local_base_freq": 20.0,
    "rope_scaling": {"rope_type": "linear", "factor": 8.0},
}
MINISTRAL3 = NARROW | {
    "model_type": "ministral3",
    "head_dim": 8,
    "sliding_window": 40,
    "rope_parameters": {
        "rope_type": "yarn",
        "rope_theta": 100.0,
        "factor": 8.0,
        "original_max_position_embeddings": 32,
        "mscale": 1.0,
        "mscale_all_dim": 0.5,
        "llama_4_scaling_beta": 0.4,
    },
}
# The golden rows lie on both sides of 64 tokens, where Phi-3 changes its factors.
LONGROPE = {"type": "longrope", "short_factor": [1.0, 1.2, 1.5], "long_factor": [1.5, 3.0, 7.0]}
VISION = {"hidden_size": 4, "intermediate_size": 4, "num_hidden_layers": 1, "num_attention_heads": 1, "patch_size": 2}

# These are stored in bf16, and each has a seed of its own. The flag keeps transformers 4's spelling, as above.
NARROW_VARIANTS: dict[str, tuple[dict[str, Any], bool]] = {
    "gemma2": (GEMMA | {"model_type": "gemma2", "attn_logit_softcapping": 2.0, "final_logit_softcapping": 1.5}, True),
    "gemma3": (GEMMA3 | {"final_logit_softcapping": 3.0}, False),
    "gemma3-vision": (
        {
            "model_type": "gemma3",
            "text_config": SHAPE | GEMMA3,
            "vision_config": VISION | {"model_type": "siglip_vision_model", "image_size": 4},
            "mm_tokens_per_image": 4,
        },
        True,
    ),
    "phi3": (
        NARROW
        | {
            "model_type": "phi3",
            "num_attention_heads": 2,
            "num_key_value_heads": 1,
            "partial_rotary_factor": 0.75,
            "sliding_window": 20,
            "original_max_position_embeddings": 64,
            "rope_theta": 50.0,
            "rope_scaling": LONGROPE,
        },
        True,
    ),
    "olmo2": (NARROW | {"model_type": "olmo2", "attention_bias": True, "rope_theta": 200.0}, False),
    "olmo3": (
        NARROW
        | MIXED
        | {"model_type": "olmo3", "rope_scaling": {"rope_type": "yarn", "attention_factor": 1.2, **YARN}},
        True,
    ),
    "smollm3": (
        NARROW
        | {
            "model_type": "smollm3",
            "no_rope_layer_interval": 2,
            "use_sliding_window": True,
            "sliding_window": 10,
            "attention_bias": True,
            "mlp_bias": True,
        },
        True,
    ),
    "granite": (
        NARROW
        | {
            "model_type": "granite",
            "embedding_multiplier": 3.0,
            "attention_multiplier": 0.9,
            "residual_multiplier": 0.4,
            "logits_scaling": 2.5,
            "attention_bias": True,
            "mlp_bias": True,
            "tie_word_embeddings": True,
        },
        False,
    ),
    "ministral": (NARROW | MIXED | {"model_type": "ministral", "head_dim": 6}, False),
    "ministral3-vision": (
        {
            "model_type": "mistral3",
            "text_config": SHAPE | MINISTRAL3,
            "vision_config": VISION | {"model_type": "pixtral", "image_size": 4, "head_dim": 4},
            "image_token_index": 319,
            "tie_word_embeddings": False,
        },
        False,
    ),
    "qwen3-moe": (
        NARROW
        | {
            "model_type": "qwen3_moe",
            "head_dim": 8,
            "num_hidden_layers": 4,
            "decoder_sparse_step": 2,
            "mlp_only_layers": [3],
            "num_experts": 5,
            "num_experts_per_tok": 2,
            "moe_intermediate_size": 6,
            "norm_topk_prob": True,
            "use_sliding_window": True,
            "sliding_window": 20,
            "attention_bias": True,
        },
        False,
    ),
}


def write_model(name: str, keys: dict[str, Any], dtype: torch.dtype, old_spelling: bool) -> None:
    folder = Path("models", f"tiny-{name}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    shape = {} if "text_config" in keys else SHAPE
    config = json.dumps(shape | keys | {"torch_dtype": str(dtype).removeprefix("torch.")}, indent=2) + "\n"
    (folder / "config.json").write_text(config)
    model = auto_class(folder).from_config(AutoConfig.from_pretrained(folder), dtype=torch.float32)
    for weight in model.parameters():  # Large enough for attention to be far from uniform.
        weight.data += 0.2 * torch.randn_like(weight)
    model.to(dtype).save_pretrained(folder, max_shard_size="30KB" if name == "llama2" else "1GB")
    (folder / "generation_config.json").unlink(missing_ok=True)
    if old_spelling:
        (folder / "config.json").write_text(config)


def write_adapter(model: str, config: LoraConfig, dtype: torch.dtype) -> str:
    folder = f"adapters/{model}"
    get_peft_model(auto_class(f"models/{model}").from_pretrained(f"models/{model}"), config).to(dtype).save_pretrained(
        folder
    )
    Path(folder, "README.md").unlink(missing_ok=True)
    return folder


PLAIN = LoraConfig(r=4, lora_alpha=2, target_modules="all-linear", fan_in_fan_out=True, init_lora_weights=False)
UNEVEN = LoraConfig(
    r=2,
    lora_alpha=1,
    target_modules=["q_proj", "v_proj", "down_proj"],
    rank_pattern={"v_proj": 3},
    alpha_pattern={"layers.1.mlp.down_proj": 3},
    use_rslora=True,
    init_lora_weights=False,
)
# As "all-linear" does, this one also adapts the layers that read images.
EVERYWHERE = LoraConfig(r=2, lora_alpha=1, target_modules=["q_proj", "down_proj"], init_lora_weights=False)

if __name__ == "__main__":
    torch.manual_seed(0)
    for variant, settings in VARIANTS.items():
        write_model(variant, *settings)
        write_golden(f"models/tiny-{variant}", f"tiny-{variant}")

    for base, lora, stored in [("tiny-gpt2", PLAIN, torch.float16), ("tiny-qwen3", UNEVEN, torch.bfloat16)]:
        write_golden(f"models/{base}", f"{base}-adapted", write_adapter(base, lora, stored))

    for variant, (keys, old_spelling) in NARROW_VARIANTS.items():
        torch.manual_seed(0)
        write_model(variant, keys, torch.bfloat16, old_spelling)
        write_golden(f"models/tiny-{variant}", f"tiny-{variant}")

    base = "tiny-gemma3-vision"
    write_golden(f"models/{base}", f"{base}-adapted", write_adapter(base, EVERYWHERE, torch.bfloat16))
