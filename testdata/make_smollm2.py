"""Writes the tokens, losses and gradients that transformers gives for SmolLM2-135M-Instruct, under its own template.

Run from this folder: python make_smollm2.py
"""

from make_gpt2 import write_golden
from transformers import PreTrainedTokenizerBase


def own_template(tokenizer: PreTrainedTokenizerBase, messages: list[dict[str, str]]) -> tuple[list[int], list[bool]]:
    """A reply runs from the end of the generation prompt through the next end-of-turn token."""
    ids = tokenizer.apply_chat_template(messages, return_dict=False)
    scored = [False] * len(ids)
    for turn, message in enumerate(messages):
        if message["role"] == "assistant":
            start = len(tokenizer.apply_chat_template(messages[:turn], add_generation_prompt=True, return_dict=False))
            for i in range(start, ids.index(tokenizer.eos_token_id, start) + 1):
                scored[i] = True
    return ids, scored


# A side of 8 keeps the file of 210 blocks small.
write_golden("HuggingFaceTB/SmolLM2-135M-Instruct", "smollm2-135m-instruct", encode=own_template, k=8)
