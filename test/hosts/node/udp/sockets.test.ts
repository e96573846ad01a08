// Which of a host's addresses a packet leaves from. On Linux all of 127.0.0.0/8 are the host's own.

import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { describe, expect, onTestFinished, test } from 'vitest'
import { UdpSockets } from '../../../../src/hosts/node/udp/sockets.js'

/** It returns each packet to its sender. */
async function mirror(listen: string[], hosts: string[] = []): Promise<UdpSockets> {
  const udp: UdpSockets = new UdpSockets(
    (packet, source) => {
      udp.send(source, packet)
      udp.flush()
    },
    () => hosts,
  )
  onTestFinished(() => udp.close())
  for (const host of listen) await udp.bind(host, udp.port)
  return udp
}

function client({ port }: UdpSockets) {
  const socket = createSocket('udp4')
  onTestFinished(() => void socket.close())
  const nextSource = async (): Promise<string> => (await once(socket, 'message'))[1].address
  function ask(host: string): Promise<string> {
    socket.send('?', port, host)
    return nextSource()
  }
  return { ask, nextSource, endpoint: () => `127.0.0.1:${socket.address().port}` }
}

describe.runIf(process.platform === 'linux')(
  'an answer comes from the address that was asked',
  () => {
    const HOSTS = ['127.0.0.1', '127.0.0.2', '127.0.0.3']

    test.each([
      ['all addresses', ['0.0.0.0']],
      ['each of them', HOSTS],
    ])('by a node that listens on %s', async (_, listen) => {
      const { ask } = client(await mirror(listen, HOSTS))
      for (const host of [...HOSTS, ...HOSTS]) expect(await ask(host)).toBe(host)
    })

    test('from when the host gets that address until it loses it', async () => {
      const hosts = ['127.0.0.1']
      const server = await mirror(['0.0.0.0'], hosts)
      const { ask, nextSource, endpoint } = client(server)
      expect(await ask('127.0.0.2')).toBe('127.0.0.1')

      hosts.push('127.0.0.2')
      await expect.poll(() => ask('127.0.0.2')).toBe('127.0.0.2')

      hosts.pop()
      function speakUnasked(): Promise<string> {
        server.send(endpoint(), Uint8Array.of(1))
        server.flush()
        return nextSource()
      }
      await expect.poll(speakUnasked).toBe('127.0.0.1')
    })

    test('and no second node can have that port', async () => {
      const { port } = await mirror(['0.0.0.0'], HOSTS)
      const second = await mirror([], HOSTS)
      await expect(second.bind('0.0.0.0', port)).rejects.toThrow('the port is in use')
    })
  },
)
