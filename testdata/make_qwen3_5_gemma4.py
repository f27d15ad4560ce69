"""Writes tiny random checkpoints of Qwen3.5 and Gemma 4, PEFT adapters for them, and transformers' gradients.

Run from this folder, after make_gpt2.py: python make_qwen3_5_gemma4.py
The multimodal checkpoints keep the keys of the published configs. The others are as transformers saves them.
"""

from typing import Any

import torch
from make_families import NARROW, SHAPE, YARN, write_adapter, write_model
from make_gpt2 import write_golden
from peft import LoraConfig
from safetensors.torch import load_file, save_file

LINEAR, SLIDING, FULL = "linear_attention", "sliding_attention", "full_attention"

QWEN = NARROW | {
    "model_type": "qwen3_5_text",
    "head_dim": 16,
    "num_attention_heads": 2,
    "num_key_value_heads": 1,
    "linear_num_key_heads": 2,
    "linear_key_head_dim": 6,
    "linear_value_head_dim": 4,
}
PUBLISHED_QWEN = {
    "num_hidden_layers": 3,
    "layer_types": [LINEAR, FULL, LINEAR],
    "full_attention_interval": 4,
    "linear_num_value_heads": 4,
    "linear_conv_kernel_dim": 3,
    "attention_bias": True,
    "attn_output_gate": True,
    "output_gate_type": "swish",
    "mlp_only_layers": [],
    "mtp_num_hidden_layers": 1,
    "mtp_use_dedicated_embeddings": False,
    "mamba_ssm_dtype": "float32",
    "rms_norm_eps": 0.01,
    "rope_parameters": {
        "rope_type": "yarn",
        "rope_theta": 100.0,
        "partial_rotary_factor": 0.5,
        "mrope_interleaved": True,
        "mrope_section": [2, 1, 1],
        "beta_fast": 4,
        **YARN,
    },
}
QWEN_VISION = {"depth": 1, "hidden_size": 4, "intermediate_size": 4, "num_heads": 1, "patch_size": 2}

GEMMA = NARROW | {"head_dim": 4, "global_head_dim": 8, "sliding_window": 10, "num_kv_shared_layers": 2}
PUBLISHED_GEMMA = {
    "model_type": "gemma4_text",
    "num_hidden_layers": 5,
    "intermediate_size": 8,
    "layer_types": [SLIDING, FULL, SLIDING, SLIDING, FULL],
    "attention_bias": True,
    "attention_k_eq_v": True,
    "num_global_key_value_heads": 1,
    "use_double_wide_mlp": True,
    "hidden_size_per_layer_input": 3,
    "vocab_size_per_layer_input": 320,
    "final_logit_softcapping": 3.0,
    "use_bidirectional_attention": "vision",
    "enable_moe_block": False,
    "expert_intermediate_size": None,
    "num_experts": None,
    "top_k_experts": None,
    "rms_norm_eps": 0.01,
    "rope_parameters": {
        FULL: {"rope_type": "proportional", "rope_theta": 50.0, "partial_rotary_factor": 0.5, "factor": 2.0},
        SLIDING: {"rope_type": "default", "rope_theta": 20.0},
    },
}
TOWER = {"hidden_size": 4, "num_hidden_layers": 1, "num_attention_heads": 1}
GEMMA_VISION = {"intermediate_size": 4, "num_key_value_heads": 1, "head_dim": 4, "position_embedding_size": 4}

VARIANTS: dict[str, dict[str, Any]] = {
    "qwen3_5": QWEN | {"full_attention_interval": 2, "linear_num_value_heads": 2, "tie_word_embeddings": True},
    "qwen3_5-vision": {
        "model_type": "qwen3_5",
        "architectures": ["Qwen3_5ForConditionalGeneration"],
        "text_config": SHAPE | QWEN | PUBLISHED_QWEN,
        "vision_config": QWEN_VISION | {"out_hidden_size": 16, "num_position_embeddings": 4},
        "tie_word_embeddings": False,
    },
    "gemma4-unified": GEMMA
    | {"model_type": "gemma4_unified_text", "num_hidden_layers": 4, "layer_types": [SLIDING, FULL, FULL, FULL]},
    "gemma4-vision": {
        "model_type": "gemma4",
        "architectures": ["Gemma4ForConditionalGeneration"],
        "text_config": SHAPE | GEMMA | PUBLISHED_GEMMA,
        "vision_config": TOWER | GEMMA_VISION | {"patch_size": 2},
        "audio_config": TOWER | {"subsampling_conv_channels": [4, 4], "output_proj_dims": 4},
    },
}


def finish(folder: str) -> None:
    """Sets what write_model leaves too plain to show a mistake, and adds the tensors that transformers ignores."""
    tensors = load_file(f"{folder}/model.safetensors")
    for name, value in list(tensors.items()):
        if name.endswith("A_log"):  # From heads that remember a whole row to heads that forget at once.
            tensors[name] = torch.linspace(-5, 2, len(value))
            tensors["mtp.fc.weight"] = torch.ones(2, 2)
        elif name.endswith("layer_scalar"):
            tensors[name] = 0.5 + torch.rand_like(value)
        elif name.startswith("model.language_model.layers.0.self_attn.") and "gemma4" in folder:
            tensors.setdefault(name.replace("layers.0.", "layers.3."), value.clone())
    save_file(tensors, f"{folder}/model.safetensors", {"format": "pt"})


for variant, keys in VARIANTS.items():
    torch.manual_seed(0)
    name, multimodal = f"tiny-{variant}", "text_config" in keys
    write_model(variant, keys, torch.bfloat16, multimodal)
    finish(f"models/{name}")
    write_golden(f"models/{name}", name)
    if multimodal:
        lora = LoraConfig(r=1, lora_alpha=1, target_modules="all-linear", init_lora_weights=False)
        write_golden(f"models/{name}", f"{name}-adapted", write_adapter(name, lora, torch.bfloat16))
