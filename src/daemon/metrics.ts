// Prometheus metrics and a health check. A daemon loads this only if it is asked for them.

import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client'
import { CAUSE_WORDS, type Failovers } from './failovers.js'
import { type HttpServer, respond, serveHttp } from './http.js'
import type { DaemonStatus } from './operations/status.js'
import { isHealthy } from './warnings.js'

const FAILOVER_BUCKETS_SECONDS = [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60]
/** The default would wake an idle node a hundred times a second. */
const EVENT_LOOP_SAMPLE_MS = 100

type Sample = [labels: Record<string, string>, value: number]

export function serveMetrics(
  port: number,
  snapshot: () => DaemonStatus,
  failovers: Failovers,
): Promise<HttpServer> {
  const lasting = new Registry()
  collectDefaultMetrics({ register: lasting, eventLoopMonitoringPrecision: EVENT_LOOP_SAMPLE_MS })
  timeFailovers(failovers, lasting)
  return serveHttp('the metrics', port, {
    async '/metrics'(response) {
      const registry = Registry.merge([metricsOf(snapshot()), lasting])
      respond(response, 200, registry.contentType, await registry.metrics())
    },
    '/health'(response) {
      const { warnings } = snapshot()
      const healthy = isHealthy(warnings)
      const body = `${JSON.stringify({ healthy, warnings })}\n`
      respond(response, healthy ? 200 : 503, 'application/json', body)
    },
  })
}

function timeFailovers(failovers: Failovers, registry: Registry): void {
  const durations = new Histogram({
    name: 'tapestry_failover_duration_seconds',
    help: 'How long a link was not up, for failovers that have ended',
    labelNames: ['cause'],
    buckets: FAILOVER_BUCKETS_SECONDS,
    registers: [registry],
  })
  for (const cause of Object.keys(CAUSE_WORDS)) durations.zero({ cause })
  failovers.ended.listen(({ cause, durationMs }) => {
    durations.observe({ cause }, (durationMs ?? 0) / 1000)
  })
}

/** Made afresh for each scrape, so a neighbour that has gone leaves no series behind. */
function metricsOf(status: DaemonStatus): Registry {
  const { guid, links, table, objects, flows, warnings, counters, tun } = status
  const registry = new Registry()

  function add(name: string, help: string, value: number | Sample[]): void {
    const samples: Sample[] = typeof value === 'number' ? [[{}, value]] : value
    // With no labels to go by, prom-client would report a 0 that nobody measured.
    if (samples.length === 0) return
    const labelNames = Object.keys(samples[0]?.[0] ?? {})
    const options = { name: `tapestry_${name}`, help, labelNames, registers: [registry] }
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options)
    for (const [labels, amount] of samples) metric.inc(labels, amount)
  }

  add('info', "The node's GUID", [[{ guid }, 1]])
  add('healthy', 'Whether /health passes', Number(isHealthy(warnings)))
  add('joined', 'Whether the node has joined', Number(status.joined))
  add(
    'warning',
    'The warnings that stand',
    warnings.map(({ code }) => [{ code }, 1]),
  )
  add('neighbours', 'Entries of the routing table', table.flatMap(({ entries }) => entries).length)
  add('links', 'Links by state and transport', linkCounts(status))
  add(
    'link_rtt_seconds',
    'The smoothed round trip to a neighbour',
    links.flatMap(({ guid: peer, rtt }): Sample[] =>
      rtt === null ? [] : [[{ peer }, rtt / 1000]],
    ),
  )
  add(
    'link_loss_ratio',
    'The share of recent packets to a neighbour that were lost',
    links.map(({ guid: peer, delivery }) => [{ peer }, 1 - delivery]),
  )
  add('objects_published', 'Objects that this node has published', objects.published)
  add('pointers', 'Pointers kept for all nodes', objects.pointers)
  add('groups', 'Groups that this node is in', status.groups.length)
  add('protected_flows', 'Protected flows, whichever end has asked', flows.length)
  for (const [name, count] of Object.entries(counters)) {
    add(`${snakeCase(name)}_total`, `The counter ${name} of the node's status`, count)
  }
  if (tun) {
    add('tun_packets_sent_total', 'Packets into the IP tunnel', tun.sent)
    add('tun_packets_received_total', 'Packets out of the IP tunnel', tun.received)
    add(
      'tun_packets_dropped_total',
      'Packets that the IP tunnel dropped',
      Object.entries(tun.dropped).map(([cause, count]) => [{ cause }, count]),
    )
  }
  return registry
}

function linkCounts({ links }: DaemonStatus): Sample[] {
  return ['up', 'suspect', 'down'].flatMap((state) =>
    ['udp', 'stream'].map(
      (transport): Sample => [
        { state, transport },
        links.filter((link) => link.state === state && link.transport === transport).length,
      ],
    ),
  )
}

function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
}
