// What a cut costs unmodified programs: curl through `forward`, and ping through `--tun`.

import { routedDirectly } from '../../lab/harness/conditions.js'
import { gapLimitMs } from '../../lab/harness/failover.js'
import type { Lab } from '../../lab/harness/lab.js'
import { curl, HTTP_PORT, openTunnel, serveHttp } from '../../lab/harness/tunnels.js'
import type { Case } from '../benchmark.js'
import { ownMesh } from '../speed/overlays.js'
import { pingThroughCut } from '../speed/tunnels.js'

const FILE_BYTES = 200_000_000

const forwardCut: Case<Lab> = {
  name: 'forward-cut',
  trials: 1,
  async run(lab) {
    const [client, server] = await lab.overlay(3)
    const { port } = await openTunnel(lab, client, server, HTTP_PORT)
    const web = await serveHttp(lab, server.host, FILE_BYTES)
    try {
      await routedDirectly(server, client)
      const cut = () => lab.network.cut(client.host, server.host)
      const { status, sha256, ...fetched } = await curl(client.host, port, FILE_BYTES / 2, cut)
      if ((await lab.network.dropped()) === 0) throw new Error('the cut dropped no packet')
      return [
        { name: 'right hash', value: Number(status === 0 && sha256 === web.sha256), atLeast: 1 },
        { name: 'longest stall, ms', value: fetched.longestStallMs, atMost: 500 },
        { name: 'fetched after the cut, MB', value: fetched.bytesAfter / 1e6, atLeast: 50 },
        { name: 'MB/s', value: FILE_BYTES / 1e6 / fetched.seconds },
      ]
    } finally {
      web.stop()
    }
  },
}

/** `bench:speed` makes the same cut under other overlays. */
const tunCut: Case<Lab> = {
  name: 'tun-cut',
  trials: 5,
  async run(lab) {
    const mesh = await ownMesh(lab, 'tun')
    const { lost, gapMs } = await pingThroughCut(mesh, lab)
    return [
      { name: 'lost', value: lost, atMost: 0 },
      { name: 'longest gap, ms', value: gapMs, atMost: gapLimitMs(mesh.from, mesh.to) },
    ]
  },
}

export const tunnelCases = [forwardCut, tunCut]
