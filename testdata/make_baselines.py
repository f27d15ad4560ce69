"""Writes golden/baselines.json: what transformers and PEFT give for generation and for the baselines' features.

Run it in this folder, after make_gpt2.py, make_families.py and make_qwen3_5_gemma4.py.
"""

import json
from pathlib import Path

import make_gpt2
import torch
from peft import PeftModel
from peft.tuners.lora import LoraLayer
from safetensors.torch import load_file
from transformers import AutoModel, AutoTokenizer

ENCODER = "sentence-transformers/all-MiniLM-L6-v2"
TEXTS = ["How many apples are left?", "Écris un poème.\nVoilà!", "many words " * 400]


def load(name: str) -> torch.nn.Module:
    return make_gpt2.load(f"models/{name}")


def rows(name: str) -> list[tuple[torch.Tensor, torch.Tensor]]:
    golden = load_file(f"golden/{name}.safetensors")
    return [(golden[f"{i}.ids"].long(), golden[f"{i}.scored"] > 0) for i in range(len(golden) // 4)]


def replies(name: str) -> list[list[int]]:
    model, written = load(name), []
    for ids, scored in rows(name):
        end = int(scored.nonzero().max())
        start = int((~scored[:end]).nonzero().max()) + 1
        text = ids[:start].tolist()
        while len(text) < start + 10:
            token = int(model(torch.tensor([text])).logits[0, -1].argmax())
            if token == ids[end]:
                break
            text.append(token)
        written.append(text[start:])
    return written


def unit(vector: torch.Tensor) -> list[float]:
    return [round(value, 6) for value in (vector / vector.norm()).tolist()]


def hidden(ids: torch.Tensor) -> list[float]:
    states = load("tiny-gpt2").transformer(ids[None]).last_hidden_state[0]
    return unit(torch.arange(1.0, len(ids) + 1) @ states)


def less() -> list[list[float]]:
    """Cosines of each row's Adam step with each row's gradient, where Adam's moments are w / 10 and w^2 / 100."""
    model = PeftModel.from_pretrained(load("tiny-gpt2"), "adapters/tiny-gpt2", is_trainable=True).eval()
    for layer in model.modules():
        if isinstance(layer, LoraLayer):  # Sluice reads an adapter with its scale folded into B.
            layer.lora_B["default"].weight.data *= layer.scaling["default"]
            layer.scaling["default"] = 1.0
    weights = [weight for weight in model.parameters() if weight.requires_grad]
    w = torch.cat([weight.detach().flatten() for weight in weights])
    gradients = []
    for ids, scored in rows("tiny-gpt2"):
        loss = model(ids[None], labels=ids.masked_fill(~scored, -100)[None]).loss
        gradients.append(torch.cat([part.flatten() for part in torch.autograd.grad(loss, weights)]))
    steps = [(0.09 * w + 0.1 * g) / (0.00999 * w * w + 0.001 * g * g + 1e-8).sqrt() for g in gradients]
    return [[float(torch.cosine_similarity(step, g, dim=0)) for g in gradients] for step in steps]


def embedding(text: str) -> list[float]:
    tokens = AutoTokenizer.from_pretrained(ENCODER)(text, truncation=True, max_length=256, return_tensors="pt")
    return unit(AutoModel.from_pretrained(ENCODER)(**tokens).last_hidden_state[0].mean(0))[:16]


if __name__ == "__main__":
    result = {
        "replies": {model.name: replies(model.name) for model in sorted(Path("models").iterdir())},
        "hidden": [hidden(ids) for ids, _ in rows("tiny-gpt2")],
        "less": less(),
        "embeddings": [embedding(text) for text in TEXTS],
    }
    Path("golden/baselines.json").write_text(json.dumps(result) + "\n")
