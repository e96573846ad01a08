// The page's frame. It is constant: all that comes from a node is put in by the script, as text.

export const MARKUP = `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Tapestry</title>
  <link rel="icon" href="icon.svg">
  <link rel="stylesheet" href="style.css">
  <script type="module" src="main.js"></script>
</head>
<body>
  <header>
    <h1><img src="icon.svg" alt="" width="24" height="24">Tapestry</h1>
    <code id="guid"></code>
    <span id="connection" role="status"></span>
  </header>
  <noscript>This page needs JavaScript. "tapestry status" shows the same in a terminal.</noscript>
  <main>
    <dl id="figures"></dl>
    <section class="narrow"><h2>Neighbours <small>the further, the slower</small></h2>
      <div id="map"></div></section>
    <section class="wide"><h2>Link <small>choose a neighbour to plot it</small></h2>
      <div id="plots"></div></section>
    <section><h2>Routing table <small>each slot's primary, then its backups</small></h2>
      <div id="table"></div></section>
    <section class="half"><h2>Flows</h2><div id="flows"></div></section>
    <section class="half"><h2>Recent failovers</h2><div id="failovers"></div></section>
    <section><h2>Warnings</h2><div id="warnings"></div></section>
    <section><h2>Links</h2><div id="links"></div></section>
  </main>
</body>
</html>
`

export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
  <rect width="24" height="24" rx="6" fill="#4263eb"/>
  <path d="M6 17 12 7l6 10" fill="none" stroke="#fff" stroke-width="1.5"/>
  <g fill="#fff">
    <circle cx="6" cy="17" r="2.3"/><circle cx="12" cy="7" r="2.3"/><circle cx="18" cy="17" r="2.3"/>
  </g>
</svg>
`
