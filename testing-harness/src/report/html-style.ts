import { Markup } from "./markup.js";

export const STYLE = new Markup(`
:root {
  color-scheme: light dark;
  --page: #fff; --text: #1c2128; --faint: #59636e; --line: #d1d9e0; --panel: #f6f8fa;
  --good: #1a7f37; --bad: #cf222e; --fault: #9a6700; --step: #0969da;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0d1117; --text: #e6edf3; --faint: #9198a1; --line: #3d444d; --panel: #161b22;
    --good: #3fb950; --bad: #ff7b72; --fault: #d29922; --step: #58a6ff;
  }
}
body {
  max-width: 64rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere;
  font: 15px/1.5 system-ui, sans-serif; background: var(--page); color: var(--text);
}
a { color: inherit; }
h2 { margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid var(--line); }
h3 { margin: 0 0 0.75rem; font-size: 1.05rem; }
table { border-collapse: collapse; }
th, td { padding: 0.2rem 1.25rem 0.2rem 0; text-align: left; vertical-align: top; }
th, dt, .faint { color: var(--faint); font-weight: normal; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.passed { color: var(--good); }
.failed { color: var(--bad); }
.incomplete { color: var(--fault); }
article { margin: 1.25rem 0; padding: 1rem; border: 1px solid var(--line); border-radius: 6px; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.25rem 1rem; margin: 0 0 1rem; }
dd { margin: 0; }
pre { margin: 1rem 0 0; padding: 0.6rem; background: var(--panel); white-space: pre-wrap; user-select: all; }
summary { margin-top: 0.75rem; cursor: pointer; }
.timeline td, .timeline th { padding: 0.15rem 0.75rem 0.15rem 0; }
.timeline th { white-space: nowrap; }
.timeline .lane { width: 2rem; padding-right: 0; text-align: center; }
.timeline .alive { background: linear-gradient(var(--line), var(--line)) center / 2px 100% no-repeat; }
.timeline .lane + :not(.lane) { padding-left: 0.75rem; }
.timeline .checkpoint .lane, .timeline .commit .lane { color: var(--step); }
.timeline .fault td:not(.faint), .timeline .error .lane { color: var(--fault); }
.timeline .anomaly td:not(.faint) { color: var(--bad); font-weight: 600; }
`);
