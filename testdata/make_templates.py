"""Writes what transformers makes of the conversations and Jinja snippets in templates/.

Run from this folder: python make_templates.py [FOLDER], where FOLDER holds MODEL/tokenizer_config.json for the models
named in REPLIES. Only digests of their tokens are kept. Without it, their earlier digests stay.
"""

import copy
import hashlib
import json
import re
import sys
from pathlib import Path
from typing import Any

from jinja2 import TemplateError
from tokenizers import Tokenizer
from tokenizers.processors import TemplateProcessing
from transformers import PreTrainedTokenizerFast
from transformers.utils.chat_template_utils import _compile_jinja_template

SPECIAL = [
    "<s>",
    "</s>",
    "<|begin_of_text|>",
    "<|start_header_id|>",
    "<|end_header_id|>",
    "<|eot_id|>",
    "<|im_start|>",
    "<|im_end|>",
]
CHATML = r"<\|im_start\|>assistant\n(.*?<\|im_end\|>)"

# Where each format's replies lie. Sluice works that out for itself, so this is an independent check.
REPLIES = {
    "turns": r"<\|im_start\|>assistant\n(.*?<\|eot_id\|>)",
    "indexed": r"ASSISTANT: (.*?</s>)",
    "llama-3.1-8b-instruct": r"assistant<\|end_header_id\|>\n\n(.*?<\|eot_id\|>)",
    "mistral-7b-instruct-v0.3": r"(?:\[/INST\]|\[/TOOL_RESULTS\](?!\[TOOL_R)) ?(.*?</s>)",
    "qwen2.5-0.5b-instruct": CHATML,
    "qwen3-0.6b": CHATML,
    "smollm2-1.7b-instruct": CHATML,
    "zephyr-7b-beta": r"<\|assistant\|>\n(.*?</s>)",
}


def lines(file: str) -> list[Any]:
    return [json.loads(line) for line in Path(file).read_text().splitlines()]


def write_tokenizer() -> None:
    """tiny-gpt2's, with every format's special tokens. It adds a BOS, which a template must not double."""
    tokenizer = Tokenizer.from_file("models/tiny-gpt2/tokenizer.json")
    tokenizer.add_special_tokens(SPECIAL)
    tokenizer.post_processor = TemplateProcessing(
        single="<s> $A", special_tokens=[("<s>", tokenizer.token_to_id("<s>"))]
    )
    tokenizer.save("templates/tokenizer.json", pretty=False)


def digest(tokenizer: PreTrainedTokenizerFast, replies: str, row: dict[str, Any]) -> str:
    messages = copy.deepcopy(row["messages"])
    for call in (call for message in messages for call in message.get("tool_calls", [])):
        call["function"]["arguments"] = json.loads(call["function"]["arguments"])
    try:
        text = tokenizer.apply_chat_template(messages, tools=row.get("tools"), tokenize=False)
    except TemplateError:
        return "refused"
    ids = tokenizer.apply_chat_template(messages, tools=row.get("tools"), return_dict=False)
    # Where a template drops a call, the end token that is left does not count.
    spans = [match.span(1) for match in re.finditer(replies, text, re.DOTALL) if match[1].strip() not in SPECIAL]
    if not spans:
        return "no reply"
    offsets = tokenizer(text, add_special_tokens=False, return_offsets_mapping=True)["offset_mapping"]
    scored = [int(any(start < end <= stop for start, stop in spans)) for _, end in offsets]
    return " ".join(hashlib.sha256(str(part).encode()).hexdigest()[:12] for part in (ids, scored))


def write_conversations(real: Path | None) -> None:
    file = Path("golden/templates.json")
    golden = json.loads(file.read_text()) if file.exists() else {}
    for name, replies in REPLIES.items():
        own = Path(f"templates/{name}.jinja")
        if own.exists():
            settings = {"bos_token": "<s>", "eos_token": "</s>", "chat_template": own.read_text()}
        elif real:
            settings = json.loads((real / name / "tokenizer_config.json").read_text())
        else:
            continue
        tokenizer = PreTrainedTokenizerFast(tokenizer_file="templates/tokenizer.json", **settings)
        golden[name] = {row["id"]: digest(tokenizer, replies, row) for row in lines("templates/conversations.jsonl")}
    file.write_text(json.dumps(golden, indent=1) + "\n")


def write_snippets() -> None:
    variables = json.loads(Path("templates/variables.json").read_text())
    texts = {
        source: _compile_jinja_template(source).render(**variables) for source in lines("templates/snippets.jsonl")
    }
    Path("golden/snippets.json").write_text(json.dumps(texts, indent=1) + "\n")


write_tokenizer()
write_conversations(Path(sys.argv[1]) if sys.argv[1:] else None)
write_snippets()
