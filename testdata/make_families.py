"""Writes a tiny random checkpoint for each variant of the decoder, two PEFT adapters, and transformers' gradients.

Run from this folder, after make_gpt2.py: python make_families.py
The checkpoints keep no tokenizer: the tests lend them tiny-gpt2's.
"""

import json
import shutil
from pathlib import Path
from typing import Any

import torch
from make_gpt2 import write_golden
from peft import LoraConfig, get_peft_model
from transformers import AutoConfig, AutoModelForCausalLM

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
    "mistral": ({"model_type": "mistral", "head_dim": 12, "sliding_window": 9, "rope_theta": 1e6}, torch.float32, False),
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


def write_model(name: str, keys: dict[str, Any], dtype: torch.dtype, old_spelling: bool) -> None:
    folder = Path("models", f"tiny-{name}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    config = json.dumps(SHAPE | keys | {"torch_dtype": str(dtype).removeprefix("torch.")}, indent=2) + "\n"
    (folder / "config.json").write_text(config)
    model = AutoModelForCausalLM.from_config(AutoConfig.from_pretrained(folder), dtype=torch.float32)
    for weight in model.parameters():  # Large enough for attention to be far from uniform.
        weight.data += 0.2 * torch.randn_like(weight)
    model.to(dtype).save_pretrained(folder, max_shard_size="30KB" if name == "llama2" else "1GB")
    (folder / "generation_config.json").unlink(missing_ok=True)
    if old_spelling:
        (folder / "config.json").write_text(config)


def write_adapter(model: str, config: LoraConfig, dtype: torch.dtype) -> str:
    folder = f"adapters/{model}"
    get_peft_model(AutoModelForCausalLM.from_pretrained(f"models/{model}"), config).to(dtype).save_pretrained(folder)
    Path(folder, "README.md").unlink(missing_ok=True)
    return folder


torch.manual_seed(0)
for variant, settings in VARIANTS.items():
    write_model(variant, *settings)
    write_golden(f"models/tiny-{variant}", f"tiny-{variant}")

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
for base, lora, stored in [("tiny-gpt2", PLAIN, torch.float16), ("tiny-qwen3", UNEVEN, torch.bfloat16)]:
    write_golden(f"models/{base}", f"{base}-adapted", write_adapter(base, lora, stored))
