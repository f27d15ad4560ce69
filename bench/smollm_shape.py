"""Writes a random checkpoint of SmolLM2-135M's shape, for timing. Usage: smollm_shape.py FOLDER

It has GPT-2's tokenizer, and so 50,257 words where SmolLM2 has 49,152.
"""

import sys

import torch
from transformers import AutoTokenizer, LlamaConfig, LlamaForCausalLM


def write(folder: str) -> None:
    tokenizer = AutoTokenizer.from_pretrained("distilbert/distilgpt2")
    config = LlamaConfig(
        vocab_size=len(tokenizer),
        hidden_size=576,
        intermediate_size=1536,
        num_hidden_layers=30,
        num_attention_heads=9,
        num_key_value_heads=3,
        max_position_embeddings=1024,
        tie_word_embeddings=True,
        bos_token_id=tokenizer.eos_token_id,
        eos_token_id=tokenizer.eos_token_id,
    )
    torch.manual_seed(0)
    LlamaForCausalLM(config).save_pretrained(folder)
    tokenizer.save_pretrained(folder)


if __name__ == "__main__":
    write(sys.argv[1])
