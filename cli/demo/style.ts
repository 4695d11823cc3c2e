/** The incident page's stylesheet, in the dashboard's colours. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f6f6f3, #0f1213);
  --surface: light-dark(#ffffff, #161a1c);
  --sunken: light-dark(#f1f1ed, #1d2224);
  --line: light-dark(#e5e5df, #272d30);
  --line-strong: light-dark(#c9cac3, #3e474b);
  --ink: light-dark(#191e1f, #e8ebea);
  --soft: light-dark(#565f61, #a5aeaf);
  --accent: light-dark(#0d675f, #62cbbd);
  --critical: light-dark(#b81d33, #ff8791);
  --high: light-dark(#a84a08, #f6a563);
  --medium: light-dark(#7b6200, #d9c266);
}
* { box-sizing: border-box; margin: 0; }
body { background: var(--page); color: var(--ink); font: 14px/1.5 Inter, "Segoe UI", system-ui, sans-serif; overflow-wrap: anywhere; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
a { color: inherit; text-decoration: none; }
header { display: flex; align-items: center; gap: 10px; padding: 10px 20px; background: var(--surface); border-bottom: 1px solid var(--line); white-space: nowrap; }
header .button { margin-left: auto; }
main { max-width: 1120px; margin: 0 auto; padding: 32px 20px 48px; }
h1 { font-size: 24px; letter-spacing: -0.02em; }
h2, h3 { font-size: 14px; font-weight: 600; }
strong, .bolder { font-weight: 600; }
.lead { max-width: 72ch; margin-top: 4px; color: var(--soft); }
.tag { padding: 1px 8px; border-radius: 99px; background: var(--sunken); color: var(--soft); font-size: 12px; }
.button { display: inline-block; padding: 4px 12px; border: 1px solid var(--line-strong); border-radius: 6px; font-size: 13px; font-weight: 500; }
.button:hover, .finding:hover, button:enabled:hover { border-color: var(--accent); }

.incidents { display: grid; grid-template-columns: repeat(auto-fit, minmax(230px, 1fr)); gap: 12px; margin: 24px 0; }
button, section { padding: 16px; border: 1px solid var(--line); border-radius: 10px; background: var(--surface); }
button { display: flex; flex-direction: column; gap: 4px; color: inherit; font: inherit; text-align: left; cursor: pointer; }
button:disabled { opacity: 0.6; cursor: progress; }
button span, li p, .subtle, .finding bdi { color: var(--soft); }
button em { margin-top: auto; padding-top: 8px; color: var(--accent); font-style: normal; font-weight: 600; }
@media (max-width: 600px) {
  main:has(ol) :is(.lead, button span, button em) { display: none; }
}

.results { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(380px, 100%), 1fr)); gap: 12px; align-items: start; }
h2 { margin-bottom: 14px; }
.empty { padding: 48px 0 56px; color: var(--soft); text-align: center; }
ol { padding: 0; list-style: none; }
li { position: relative; margin-left: 8px; padding: 0 0 18px 22px; border-left: 2px solid var(--line); }
li:last-child { padding-bottom: 0; border-color: transparent; }
li h3 { line-height: 16px; margin-bottom: 4px; }
li::before { content: ""; position: absolute; left: -9px; width: 12px; height: 12px; border: 2px solid var(--line-strong); border-radius: 50%; background: var(--surface); }
li.done::before { border-color: var(--accent); background: var(--accent); }
li.busy::before { border-color: var(--accent); }
li.waiting h3 { color: var(--soft); }
.finding { display: block; margin-top: 8px; padding: 10px 12px; border: 1px solid var(--line); border-radius: 6px; }
.finding bdi { display: block; font-size: 13px; }
.severity { margin-right: 8px; font-size: 12px; font-weight: 700; text-transform: uppercase; }
.critical, .attention { color: var(--critical); }
.high, .warning { color: var(--high); }
.medium, .accent { color: var(--medium); }

.teams { background: var(--sunken); }
.card { padding: 16px; border-top: 3px solid #5b5fc7; border-radius: 6px; background: var(--surface); box-shadow: 0 1px 4px #00000024; font-size: 13px; }
.card + .card { margin-top: 12px; }
.card p + p { margin-top: 3px; }
.large { font-size: 17px; }
.separator { margin-top: 12px; padding-top: 12px; border-top: 1px solid var(--line); }
.actions { margin-top: 10px; }
`;
