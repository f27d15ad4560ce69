#!/usr/bin/env bash
# Makes a tenth of a training set's answers wrong, prunes it, and tests fine-tunes on what is left. It resumes where it was stopped.
# Usage: bench/prune.sh POOL.jsonl TASKS OUT [STEP...]
# TASKS has a folder squad, with target.jsonl and test.jsonl. The steps are tasks, topics, quizzes, openings, clean and squad.
set -euo pipefail
sluice=${SLUICE:-$(cd "$(dirname "$0")/.." && pwd)/sluice}
pool=$(realpath "$1") data=$(realpath "$2")
mkdir -p "$3" && cd "$3"
shift 3

# Tulu's role marks would double the length of these rows.
cat >plain.jinja <<'EOF'
{% for message in messages %}{% if message.role == 'user' %}{{ message.content + '\nAnswer:' }}{% else %} {{ message.content + eos_token }}{% endif %}{% endfor %}
EOF
model=(--model "${MODEL:-HuggingFaceTB/SmolLM2-135M}" --chat-template plain.jinja)

# labelled SOURCE LABEL PATTERN: the part of each of the source's rows that the pattern names "text", if it is short.
labelled() {
  jq -cn --arg source "$1" --arg answer "$2" --arg pattern "$3" '[inputs | select(.source == $source)
    | {id, prompt: (.messages | map(.content) | join("\n\n") | capture($pattern).text), completion: $answer}
    | select(.prompt | length | . >= 25 and . <= 90)] | unique_by(.prompt) | sort_by(.id)[:150][]' "$pool"
}

# in_turns FILE...: a row of each file in turn.
in_turns() { paste -d '\n' "$@" | grep .; }

# split TASK ROWS: every tenth training row takes the answer of the next row, which is never its own.
split() {
  mkdir -p "$1"
  jq -cs '.[:32][]' "$1.jsonl" >"$1/target.jsonl"
  jq -cs '.[32:96][]' "$1.jsonl" >"$1/test.jsonl"
  jq -cs --argjson rows "$2" '.[96:96 + $rows][]' "$1.jsonl" >"$1/right.jsonl"
  jq -cs '. as $rows | to_entries[] | (.key % 10 == 4 + (.key / 10 | floor) % 2) as $wrong
    | .value + {wrong: $wrong, completion: $rows[if $wrong then .key + 1 else .key end].completion}' "$1/right.jsonl" >"$1/train.jsonl"
}

step_tasks() {
  in_turns <(labelled aqua math '^(?<text>[^.\n]*[.]) ') <(labelled qasc science '\n\n(?<text>[^.]*[.])') \
    <(labelled winogrande people '\n(?<text>[^\n]*)') >topics.jsonl
  in_turns <(labelled gsm8k story '^(?<text>[^.\n]*[.]) ') <(labelled strategyqa fact '\n\n(?<text>[^.]*[.]) ') >openings.jsonl
  in_turns <(labelled ecqa everyday '^(?<text>[^\n]*)') <(labelled boolq trivia 'Question: (?<text>[^\n]*)') >quizzes.jsonl
  # Each passage is cut to the sentence that has the answer.
  jq -c '.messages[1].content as $answer | (.messages[0].content | capture("Passage: (?<passage>.*)\n\nQuestion: (?<question>.*)"; "p")) as $text
    | first($text.passage | splits("(?<=[.]) +") | select(contains($answer))) as $sentence
    | {id, prompt: ($sentence + "\n" + $text.question), completion: $answer} | select(.prompt | length <= 185)' \
    "$data"/squad/{target,test}.jsonl >squad.jsonl
  for task in topics quizzes openings; do split "$task" 200; done
  split squad 64
}

# prune TASK ROWS RUN [OPTION...]: prunes TASK/ROWS.jsonl into TASK/ROWS/RUN.
prune() {
  local task=$1 rows=$1/$2 run=$3
  shift 3
  "$sluice" prune "$rows.jsonl" --target "$task/target.jsonl" "${model[@]}" --cache "$rows/cache" --out "$rows/$run" "$@"
  echo "$rows/$run: $(wrong "$rows/$run/dropped.jsonl")"
}

wrong() { jq -rs '"\(map(select(.wrong)) | length) of the \(length) dropped rows are wrong"' "$1"; }

# rules TASK ROWS: what each rule drops. Only the first is measured on the target's rows.
rules() {
  local rows=$1/$2 count
  prune "$1" "$2" tenth --drop 10%
  prune "$1" "$2" harmful --forecast off

  count=$(wc -l <"$rows/tenth/dropped.jsonl")
  "$sluice" bench losses "$rows.jsonl" --target "$1/target.jsonl" "${model[@]}" --cache "$rows/cache" |
    jq -cs 'sort_by(-.loss)[].row' >"$rows/by-loss.jsonl"
  echo "$rows, the highest losses: $(wrong <(head -n "$count" "$rows/by-loss.jsonl"))"
}

# One epoch of so few rows does not learn the task. Each set is its own pool, so random subsets cost nothing more.
flipped() {
  rules "$1" train
  for rows in "$1/train.jsonl" "$1/train/tenth/kept.jsonl"; do
    "$sluice" evaluate "$rows" --pool "$rows" --test "$1/test.jsonl" --epochs 2 "${model[@]}" --out "$1/tested"
  done
}

step_topics() { flipped topics; }
step_quizzes() { flipped quizzes; }
step_openings() { flipped openings; }
step_squad() { rules squad train; }

step_clean() {
  for task in topics openings; do prune "$task" right harmful; done
}

[ $# -gt 0 ] || set -- tasks topics quizzes openings clean squad
for step in "$@"; do "step_$step" | tee "$step.txt"; done
