// A read-only HTTP server on loopback, for the metrics and the dashboard.

import { once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { ListenError } from '../core/base/errors.js'
import { causeOf } from '../hosts/node/errors.js'
import { LOOPBACK } from '../hosts/node/socket-addresses.js'

const MAX_CONNECTIONS = 64
/**
 * A page on the web can point a name of its own at 127.0.0.1 (DNS rebinding), but it cannot send
 * these. Any port will do, as an SSH tunnel may change it.
 */
const LOCAL_HOST = /^(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/i

export type Route = (response: ServerResponse, request: IncomingMessage) => void | Promise<void>

/** By path, such as `/metrics`. */
export type Routes = Readonly<Record<string, Route>>

export interface HttpServer {
  /** Without a slash at the end. */
  readonly url: string
  /** Ends the responses that are still open too. */
  close(): Promise<void>
}

/** `what` names the server in an error: "the metrics". Port 0 is any free one. */
export async function serveHttp(what: string, port: number, routes: Routes): Promise<HttpServer> {
  const { createServer } = await import('node:http')
  const server = createServer((request, response) => {
    answer(routes, request, response).catch((error) => {
      if (response.headersSent) response.destroy()
      else respond(response, 500, 'text/plain', `${causeOf(error)}\n`)
    })
  })
  server.maxConnections = MAX_CONNECTIONS
  await once(server.listen(port, LOOPBACK), 'listening').catch((error) => {
    throw new ListenError(`cannot serve ${what} on ${LOOPBACK}:${port}: ${causeOf(error)}`)
  })
  // Failing to accept one connection is no reason for the node to end.
  server.on('error', () => {})
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve())
        server.closeAllConnections()
      }),
  }
}

export function respond(
  response: ServerResponse,
  status: number,
  type: string,
  body: string | Uint8Array,
): void {
  response.writeHead(status, { 'content-type': type }).end(body)
}

async function answer(
  routes: Routes,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const refuse = (status: number, why: string) =>
    respond(response, status, 'text/plain', `${why}\n`)
  response.setHeader('cache-control', 'no-store').setHeader('x-content-type-options', 'nosniff')
  if (!LOCAL_HOST.test(request.headers.host ?? '')) {
    return refuse(403, 'the Host header must be localhost, 127.0.0.1 or [::1]')
  }
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    response.setHeader('allow', 'GET, HEAD')
    return refuse(405, 'this server is read-only')
  }
  const [path = ''] = (request.url ?? '').split('?')
  const route = Object.hasOwn(routes, path) ? routes[path] : undefined
  if (!route) return refuse(404, `not found; there are ${Object.keys(routes).join(', ')}`)
  await route(response, request)
}
