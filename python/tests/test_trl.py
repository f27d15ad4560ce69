"""What TRL's own trainer does with the rows. The tests import it themselves, so that only their process pays for it."""

import re
from importlib.util import find_spec

import pytest
from samples import MODEL, ROOT

import sluice

pytestmark = pytest.mark.skipif(not find_spec("torch"), reason="torch is not in target/python. .ci/run installs it.")

CALL = {"type": "function", "function": {"name": "add", "arguments": {"a": 1}}}
AWKWARD = [
    {
        "messages": [
            {"role": "user", "content": "A"},
            {"role": "assistant", "content": "Masked", "weight": 0},
            {"role": "user", "content": "C\u2028"},
            {"role": "assistant", "content": "D", "reasoning_content": "Hm"},
        ]
    },
    {
        "tools": [{"type": "function", "function": {"name": "add"}}],
        "messages": [{"role": "user", "content": "1+1"}, {"role": "assistant", "tool_calls": [CALL]}],
    },
    {"text": "A plain document."},
    {"prompt": "Go on.", "completion": "and on " * 300},
    {"messages": [{"role": role, "content": role} for role in ["user", "assistant"] * 2]},
]


def test_trls_loss_on_each_row_is_the_loss_that_sluice_scored(tmp_path, monkeypatch):
    """Equal losses need equal tokens and equal masks. With no warm-up, both sides have the same weights."""
    from trl import SFTConfig, SFTTrainer

    monkeypatch.chdir(MODEL.parent)
    monkeypatch.setenv("SLUICE_LAST_REPLY_ONLY", "true")
    settings = {"warmup": 0, "projection": 2, "quality_gate": False, "forecast": False, "precision": "fp32"}
    target = [{"prompt": "Hello?", "completion": "Hello."}]
    result = sluice.select(AWKWARD, target, budget=5, model=MODEL.name, out=tmp_path, max_tokens=200, **settings)
    monkeypatch.undo()

    args = SFTConfig(tmp_path / "adapter", max_length=20, per_device_eval_batch_size=1, use_cpu=True, bf16=False)
    trainer = SFTTrainer(str(MODEL), **sluice.for_trl(result, args))

    scored = result.scores.sort_values("rank")
    batches = list(trainer.get_eval_dataloader(trainer.train_dataset))
    trainer.model.eval()
    assert [trainer.compute_loss(trainer.model, batch).item() for batch in batches] == pytest.approx(
        list(scored.loss), abs=1e-5
    )
    assert [batch["input_ids"].shape[1] for batch in batches] == list(scored.tokens)
    assert scored.tokens.max() == 200
    assert args.max_length == 20


def test_the_tutorial_runs_from_a_pool_to_an_adapter(tmp_path, monkeypatch):
    from peft import PeftModel
    from transformers import AutoModelForCausalLM

    program = "".join(re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text()))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLUICE_PROJECTION", "2")
    monkeypatch.setenv("SLUICE_QUALITY_GATE", "off")
    names = {}

    exec(re.sub(r'(?m)^MODEL = ".*"$', f'MODEL = "{MODEL}"', program), names)

    assert len(names["chosen"].dataset) == 40
    assert names["chosen"].forecast["verdict"] in {"better", "unclear", "worse"}
    adapter = PeftModel.from_pretrained(AutoModelForCausalLM.from_pretrained(MODEL), tmp_path / "adapter")
    assert any("lora_B" in name and weight.any() for name, weight in adapter.named_parameters())
