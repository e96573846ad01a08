// The dashboard in real Chromium. It needs no namespace, but a browser is too heavy for `npm test`.

import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { type Browser, chromium } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { serveDashboard } from '../../src/daemon/dashboard/dashboard.js'
import { Failovers } from '../../src/daemon/failovers.js'
import { expectFailure, launch, startNodeProcess, tapestry } from '../support/loopback.js'
import { startTestnet } from '../support/nodes.js'

const URL_PATTERN = /http:\/\/127\.0\.0\.1:\d+\//

let browser: Browser

beforeAll(async () => {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium']).toString().trim()
  browser = await chromium.launch({ executablePath })
})
afterAll(() => browser?.close())

/** `faults` gathers errors, breaches of the content policy, and requests to anywhere else. */
async function open(url: string) {
  const page = await browser.newPage()
  onTestFinished(() => page.close())
  const faults: string[] = []
  page.on('pageerror', (error) => faults.push(String(error)))
  page.on('console', (message) => faults.push(message.text()))
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()))
  await page.goto(url)
  const text = (selector: string) => () => page.locator(selector).innerText()
  const count = (selector: string) => () => page.locator(selector).count()
  return { page, faults, text, count }
}

test('the page shows the table, follows a cut and its healing, and keeps names as text', async () => {
  const net = await startTestnet(3)
  const { alice, bob } = net
  const [, , carol] = net.nodes
  const name = '<img src=x onerror=alert(1)></td><b>&amp;'
  await alice.joinGroup(name)
  await alice.protect(bob.guid, { maxInterruption: 500 })
  const watched = { node: alice, failovers: new Failovers(alice), status: () => alice.status() }
  const server = await serveDashboard(0, watched)
  onTestFinished(() => server.close())
  const { page, faults, text, count } = await open(server.url)
  const onMap = (state: string) => `#map a.${state}[href="#${bob.guid}"]`

  await expect.poll(count('#map a.up')).toBe(2)
  const heads = await page.locator('#table thead th').allInnerTexts()
  expect(heads).toEqual(['Prefix', ...'0123456789abcdef'])
  const level = [...bob.guid].findIndex((digit, place) => digit !== alice.guid[place])
  const row = page.locator('#table tbody tr').nth(level)
  const slot = row.locator('td').nth(Number.parseInt(bob.guid[level], 16))
  expect(await slot.locator(`a[href="#${bob.guid}"]`).count()).toBe(1)
  expect(await text('#flows')()).toContain('protected, 500 ms')
  expect(await text('#flows')()).toContain(name)
  expect(await count('#flows img, #flows b')()).toBe(0)

  const shapeWhenUp = await page.locator(`${onMap('up')} .shape`).getAttribute('d')
  net.cut(alice, bob)
  await expect.poll(count(onMap('down'))).toBe(1)
  expect(await page.locator(`${onMap('down')} .shape`).getAttribute('d')).not.toBe(shapeWhenUp)
  expect(await text('#failovers')()).toMatch(new RegExp(`${bob.guid.slice(0, 8)}.*ongoing`))
  expect(await text('#warnings')()).toContain('the link is down')

  net.heal()
  await expect.poll(count(onMap('up'))).toBe(1)
  expect(await text('#failovers')()).toContain('recovered in')
  for (const { guid } of [carol, bob]) {
    await page.click(`#links a[href="#${guid}"]`)
    await expect.poll(text('#plots')).toContain(guid)
  }
  expect(await count('#plots .curve[d^=M], #plots .bars[d^=M]')()).toBe(2)
  expect(faults).toEqual([])

  const parseMarkup = () => document.body.insertAdjacentHTML('beforeend', '<b>markup</b>')
  await expect(page.evaluate(parseMarkup)).rejects.toThrow('TrustedHTML')
})

test('a node serves it to loopback names only, and the page says when the node has gone', async () => {
  const node = await startNodeProcess('--dashboard', '0')
  const [url] = await node.process.printed(URL_PATTERN)
  const { text, faults } = await open(url)
  await expect.poll(text('#guid')).toBe(node.guid)
  expect(await text('#plots')()).toBe('This node has no link yet.')
  expect(faults).toEqual([])

  const request = get(`${url}snapshot.json`, { headers: { host: 'dashboard.example' } })
  expect((await once(request, 'response'))[0].resume().statusCode).toBe(403)
  expect((await fetch(url, { method: 'POST' })).status).toBe(405)
  expectFailure(
    await tapestry('node', '--listen', '/ip4/127.0.0.1/tcp/0', '--dashboard', new URL(url).port),
    1,
    'the dashboard',
  )

  expect((await node.process.end('SIGTERM')).status).toBe(0)
  await expect.poll(text('#connection')).toBe('the node does not answer')
})

test('the demo goes on failing links until it is interrupted', async () => {
  const demo = launch(['demo', '--dashboard'])
  const [url] = await demo.printed(URL_PATTERN)
  const { text } = await open(url)
  await expect.poll(text('#failovers')).toContain('fell silent')

  const { status, stdout } = await demo.end('SIGINT')
  expect(status).toBe(0)
  expect(stdout).toMatch(/^Lost +0\nDelivered twice +0$/m)
})
