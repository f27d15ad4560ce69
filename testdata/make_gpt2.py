"""Writes the tiny GPT-2 checkpoint, and the gradients that transformers gives for it and for distilgpt2.

Run from this folder, with torch, transformers and peft installed: python make_gpt2.py
"""

import hashlib
import json
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import torch
from peft import PeftModel
from safetensors.torch import save_file
from tokenizers import ByteLevelBPETokenizer
from transformers import (
    AutoConfig,
    AutoModelForCausalLM,
    AutoModelForImageTextToText,
    AutoTokenizer,
    GPT2Config,
    GPT2LMHeadModel,
    PreTrainedModel,
    PreTrainedTokenizerBase,
    PreTrainedTokenizerFast,
)
from transformers.pytorch_utils import Conv1D

Encode = Callable[[PreTrainedTokenizerBase, list[dict[str, str]]], tuple[list[int], list[bool]]]
ROWS = [json.loads(line) for line in Path("golden/rows.jsonl").read_text().splitlines()]


def projection(block: int, side: str, rows: int, k: int) -> torch.Tensor:
    digests = (hashlib.sha256(f"0:{block}:{side}:{i}".encode()).digest() for i in range(rows * k // 256 + 1))
    bits = np.unpackbits(np.frombuffer(b"".join(digests), np.uint8), bitorder="little")[: rows * k]
    return torch.tensor(bits * 2.0 - 1, dtype=torch.float32).reshape(rows, k) / k**0.5


def tulu(tokenizer: PreTrainedTokenizerBase, messages: list[dict[str, str]]) -> tuple[list[int], list[bool]]:
    """Finds the replies by tokenizing prefixes, where Sluice goes by character offsets."""
    text, spans = "", []
    for message in messages:
        text += ("\n" if text else "") + f"<|{message['role']}|>\n"
        start = len(tokenizer.encode(text))
        text += message["content"]
        if message["role"] == "assistant":
            text += tokenizer.eos_token
            spans.append(range(start, len(tokenizer.encode(text))))
    ids = tokenizer.encode(text)
    return ids, [any(i in span for span in spans) for i in range(len(ids))]


def auto_class(source: str | Path) -> type:
    multimodal = hasattr(AutoConfig.from_pretrained(source), "text_config")
    return AutoModelForImageTextToText if multimodal else AutoModelForCausalLM


def load(source: str) -> PreTrainedModel:
    """Only eager attention applies Gemma 2's soft cap, and only eager experts take the tiny model's odd width."""
    eager = {"attn_implementation": "eager", "experts_implementation": "eager"}
    return auto_class(source).from_pretrained(source, dtype=torch.float32, **eager).eval()


def scored_weights(model: PreTrainedModel) -> list[torch.Tensor]:
    """Those of the linear layers that a text goes through, in that order, without the logits' and the experts'."""
    met: list[torch.Tensor] = []
    with ExitStack() as hooks:
        for module in model.modules():
            if isinstance(module, torch.nn.Linear | Conv1D) and module is not model.get_output_embeddings():
                hooks.enter_context(module.register_forward_pre_hook(lambda linear, _: met.append(linear.weight)))
        model(torch.tensor([[1, 2]]))
    return met


def write_golden(source: str, name: str, adapter: str | None = None, encode: Encode = tulu, k: int = 16) -> None:
    tokenizer = AutoTokenizer.from_pretrained("models/tiny-gpt2" if source.startswith("models/") else source)
    model = load(source)
    if adapter:
        model = PeftModel.from_pretrained(model, adapter).merge_and_unload().requires_grad_()
    blocks = scored_weights(model)
    tensors = {}
    for number, row in enumerate(ROWS):
        ids, scored = encode(tokenizer, row["messages"])
        inputs = torch.tensor([ids])
        loss = model(inputs, labels=inputs.masked_fill(~torch.tensor([scored]), -100)).loss
        transposed = model.config.model_type == "gpt2"  # It stores [in, out].
        gradients = [g.T if transposed else g for g in torch.autograd.grad(loss, blocks)]
        tensors[f"{number}.ids"] = torch.tensor(ids).float()
        tensors[f"{number}.scored"] = torch.tensor(scored).float()
        tensors[f"{number}.loss"] = loss.detach().reshape(1)
        tensors[f"{number}.gradient"] = torch.stack(
            [projection(i, "out", len(g), k).T @ g @ projection(i, "in", len(g.T), k) for i, g in enumerate(gradients)]
        )
    save_file(tensors, f"golden/{name}.safetensors")


def write_tiny(folder: str) -> None:
    bpe = ByteLevelBPETokenizer()
    texts = [message["content"] for row in ROWS for message in row["messages"]] + ["<|user|>\n<|assistant|>\n"] * 9
    bpe.train_from_iterator(texts, vocab_size=320, min_frequency=1, special_tokens=["<|endoftext|>"])
    PreTrainedTokenizerFast(tokenizer_object=bpe._tokenizer, eos_token="<|endoftext|>").save_pretrained(folder)
    torch.manual_seed(0)
    config = GPT2Config(vocab_size=320, n_positions=256, n_embd=32, n_layer=2, n_head=4, bos_token_id=0, eos_token_id=0)
    model = GPT2LMHeadModel(config)
    for weight in model.parameters():  # Biases start at zero and norms at one, which would hide mistakes.
        weight.data += 0.1 * torch.randn_like(weight)
    model.save_pretrained(folder)
    Path(folder, "generation_config.json").unlink(missing_ok=True)


if __name__ == "__main__":
    write_tiny("models/tiny-gpt2")
    write_golden("models/tiny-gpt2", "tiny-gpt2")
    write_golden("distilbert/distilgpt2", "distilgpt2")
