// The service's advice names command-line options. This puts it in the words of the page's forms.
"use strict";

const SAY_COLUMNS = "Say what each column holds, under “Columns”.";
const REWORDINGS = [
  [/To read it, use --columns .*/s, "To read it, say what it holds."],
  [/(For a table, say|Say) where the text is with --columns .*/s, SAY_COLUMNS],
  [/(, as in| with) --columns( \S+)?\.$/, ", under “Columns”."],
  [/with \?encoding=NAME .*/, "under “Encoding”."],
  [/its --encoding/, "its encoding"],
  [/which --encoding /, "which "],
  [/--answers-from \d/g, "'sluice send $&'"],
  [/with no rate, or with --expect ROWS/, "with “Candidates expected” empty, or higher"],
  [/with --expect (\d+)/, "with “Candidates expected” at $1"],
  [/with a higher rate/, "with “Candidates expected” lower"],
  [/^at its rate /, ""],
  [/to make a reference/, "to calibrate on"],
];

const inFormWords = (text) => REWORDINGS.reduce((reworded, [option, words]) => reworded.replace(option, words), text);
const withFormWords = (rejection) => ({ ...rejection, detail: inFormWords(rejection.detail) });
