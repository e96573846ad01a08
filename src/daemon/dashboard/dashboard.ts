// Serves the dashboard: a page, its style and scripts, and the snapshot that it polls.

import { readdir, readFile } from 'node:fs/promises'
import { type HttpServer, type Route, respond, serveHttp } from '../http.js'
import { ICON, MARKUP } from './markup.js'
import { snapshotOf, type Watched } from './snapshot.js'
import { STYLE } from './style.js'

/** A browser needs the built scripts, also when this file is run from its source. */
const SCRIPTS = new URL('../../../dist/daemon/dashboard/page/', import.meta.url)

/** With trusted types and no policy for them, the browser refuses to parse any string as HTML. */
const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ')

/** Port 0 is any free one. */
export async function serveDashboard(port: number, watched: Watched): Promise<HttpServer> {
  const routes: Record<string, Route> = {
    '/': content('text/html', () => MARKUP),
    '/style.css': content('text/css', () => STYLE),
    '/icon.svg': content('image/svg+xml', () => ICON),
    '/snapshot.json': content('application/json', (query) =>
      JSON.stringify(snapshotOf(watched, query.get('link'))),
    ),
  }
  // Read now, so that an upgrade on disk does not give a running node a page that it cannot feed.
  for (const name of await readdir(SCRIPTS)) {
    if (!name.endsWith('.js')) continue
    const script = await readFile(new URL(name, SCRIPTS), 'utf8')
    routes[`/${name}`] = content('text/javascript', () => script)
  }
  return serveHttp('the dashboard', port, routes)
}

function content(type: string, body: (query: URLSearchParams) => string): Route {
  return (response, request) => {
    response.setHeader('content-security-policy', CONTENT_POLICY)
    response.setHeader('cross-origin-resource-policy', 'same-origin')
    const query = new URLSearchParams(request.url?.split('?')[1])
    respond(response, 200, `${type}; charset=utf-8`, body(query))
  }
}
