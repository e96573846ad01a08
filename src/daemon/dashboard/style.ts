// The page's style sheet, light or dark as the system is.

export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f3f4f7; --card: #fff; --rule: #e2e5eb; --ink: #1b2030; --faint: #646c7e;
  --accent: #3b5bdb; --up: #0b7f62; --suspect: #a86200; --down: #cf2e3d;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0e1118; --card: #171b26; --rule: #2a3040; --ink: #e4e7ef; --faint: #929bb0;
    --accent: #86a0ff; --up: #3ecfa4; --suspect: #f2b544; --down: #ff7480;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 1320px; margin: 0 auto; padding: 0 20px 20px;
  background: var(--page); color: var(--ink);
  font: 13px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums;
}
code, a { font-family: var(--mono); font-size: 12px; }
a { color: inherit; text-decoration: none; }
a:hover, a[aria-current] { text-decoration: underline; text-underline-offset: 3px; }
p { margin: 0; }

.up { --state: var(--up); }
.suspect { --state: var(--suspect); }
.down { --state: var(--down); }
.relayed { --state: var(--faint); }
.state { color: var(--state); white-space: nowrap; }
.faint, small, dt, th, #guid { color: var(--faint); font-weight: 400; }
.mark { width: 10px; height: 10px; margin-right: 4px; }
.shape { fill: var(--state); }
.relayed .shape { fill: var(--card); stroke: var(--state); stroke-width: 2; }

header { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 16px; padding: 16px 0; }
h1 { display: flex; align-items: center; gap: 9px; margin: 0; font-size: 18px; }
#guid { overflow-wrap: anywhere; }
#connection { margin-left: auto; }
.stale main { opacity: 0.45; }

main { display: grid; grid-template-columns: repeat(12, minmax(0, 1fr)); gap: 12px; }
main > * { grid-column: 1 / -1; }
section, #figures > div {
  padding: 12px 16px; border: 1px solid var(--rule); border-radius: 10px; background: var(--card);
}
section > div { overflow: auto; }
@media (min-width: 960px) {
  .narrow { grid-column: span 5; }
  .half { grid-column: span 6; }
  .wide { grid-column: span 7; }
}
h2 { margin: 0 0 8px; font-size: 14px; }
small { margin-left: 8px; font-size: 12px; }
#figures {
  display: grid; grid-template-columns: repeat(auto-fit, minmax(140px, 1fr)); gap: 12px; margin: 0;
}
dd { margin: 0; font-size: 22px; font-weight: 600; }
#flows, #failovers { max-height: 220px; }

table { width: 100%; border-collapse: collapse; }
th, td { padding: 4px 12px 4px 0; text-align: left; }
th { font-size: 12px; white-space: nowrap; }
td { border-top: 1px solid var(--rule); }
bdi { overflow-wrap: anywhere; }

#table table { min-width: 1080px; table-layout: fixed; border-collapse: separate; border-spacing: 3px; }
#table th, #table td { padding: 4px 0; border: 0; border-radius: 5px; text-align: center; }
#table td { height: 32px; background: var(--page); }
#table td.filled { background: color-mix(in srgb, var(--state) 13%, var(--card)); }
#table td.own { background: none; outline: 1px dashed var(--accent); color: var(--accent); }
#table a { display: block; font-size: 11px; font-weight: 700; }
#table a + a { font-weight: 400; }

svg text { fill: var(--faint); font-size: 11px; }
.grid { fill: none; stroke: var(--rule); }
.map, .plot { display: block; width: 100%; }
.map { max-height: 330px; }
.map a text { fill: var(--ink); }
.spoke { stroke: var(--state); stroke-width: 1.5; opacity: 0.6; }
.suspect .spoke { stroke-dasharray: 7 4; }
.down .spoke { stroke-dasharray: 2 4; opacity: 1; }
.relayed .spoke { stroke: none; }
.halo { fill: transparent; }
[aria-current] .halo { stroke: var(--accent); stroke-width: 1.5; }
.self { fill: var(--accent); stroke: var(--card); stroke-width: 3; }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 4px 18px; }
.plot .title { fill: var(--ink); }
.curve { fill: none; stroke: var(--accent); stroke-width: 1.5; stroke-linejoin: round; }
.dots { stroke: var(--accent); stroke-width: 3.5; stroke-linecap: round; }
.bars { stroke: var(--down); stroke-width: 3.5; }
.outage { fill: var(--down); opacity: 0.12; }
`
