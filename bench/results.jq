# The arithmetic of results.sh.

def mean: add / length;
def sd: mean as $mean | if length < 2 then null else map(pow(. - $mean; 2)) | add / (length - 1) | sqrt end;
def rounded: walk(if type == "number" then . * 1000 | round / 1000 else . end);

# Of an evaluation.json: the selection's loss and the random subsets', over the subsets' mean, as [mean, sd] over the seeds.
def ratios:
  (.results[1].tests | map_values(.loss.mean)) as $random
  | def relative: .tests | with_entries(.key as $task | .value |= (.loss.seeds | map(. / $random[$task])))
      | if length > 1 then .mean = ([.[]] | transpose | map(mean)) else . end | map_values([mean, sd]);
    {selection: (.results[-1] | relative), random: (.results[1] | relative)} | rounded;

# Of a target in a run.json: its forecast or each part's, beside an evaluation.json. Each is the selection's loss minus random's.
def beside($real):
  .name as $name | .forecast | (if .parts == {} then {($name): .} else .parts end) | to_entries[]
  | .key as $task | .value | .random as $random
  | {$task, verdict, forecast: (.after - $random), interval: (.interval | map(. - $random)),
     real: $real.results[-1].tests[$task].loss.difference_from_random.mean} | rounded;

def spearman(a; b):
  def centred_ranks: . as $all | map(. as $x | $all | map(if . < $x then 1 elif . == $x then 0.5 else 0 end) | add) | mean as $mean | map(. - $mean);
  def dot($x; $y): [$x, $y] | transpose | map(.[0] * .[1]) | add;
  (map(a) | centred_ranks) as $a | (map(b) | centred_ranks) as $b | dot($a; $b) / (dot($a; $a) * dot($b; $b) | sqrt);

def agreement:
  def count(condition): map(select(condition)) | length;
  {comparisons: length, spearman: spearman(.forecast; .real), inside: count(.real >= .interval[0] and .real <= .interval[1]),
   verdicts: (group_by(.verdict) | map({(.[0].verdict): {helped: count(.real < 0), harmed: count(.real >= 0)}}) | add)} | rounded;
