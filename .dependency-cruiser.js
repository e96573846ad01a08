// The import rules of docs/internals/architecture.md. `npm run lint:imports` checks them.

/** A folder of the core imports only from those before it. */
const CORE_LAYERS = [
  'base',
  'wire',
  'identity',
  'link',
  'routing',
  'transport',
  'membership',
  'objects',
  'groups',
]

/** Likewise within the transport. */
const TRANSPORT_LAYERS = ['channels', 'messaging', 'measurement', 'protection', 'streams']

/** Likewise for the folders of src/. */
const SOURCE_LAYERS = ['core', 'api', 'hosts', 'libp2p', 'daemon', 'cli']

/** All that the core may import from outside: byte encodings, which do no I/O. */
const PURE_PACKAGES = ['protons-runtime', 'uint8arraylist', 'uint8arrays']

/** What the public calls may import besides: an event emitter that browsers have a build of. */
const API_PACKAGES = [...PURE_PACKAGES, 'main-event']
/** And the packages whose types they may name. */
const API_TYPES = ['@libp2p/interface', '@multiformats/multiaddr', 'zod']

/** Of libp2p, a host knows only the formats of the keys and addresses in its state folder. */
const LIBP2P = ['libp2p', '@libp2p/[^/]+', '@chainsafe/libp2p-[^/]+']
const LIBP2P_FORMATS = ['@libp2p/crypto', '@libp2p/interface']

const DAEMON_PACKAGES = ['commander', 'pino', 'prom-client', 'smol-toml']

/** devDependencies that scripts/vendor-packages.ts copies into dist. */
const VENDORED = ['prom-client', 'zod']

const ENTRY_POINTS = '^src/(index|testnet)\\.ts$'
const LIBRARY = [ENTRY_POINTS, '^src/(core|api|hosts|libp2p)/']

const anyOf = (names) => `(${names.join('|')})`
const inPackages = (names) => `(^|/)node_modules/${anyOf(names)}/`

function layerRules(parent, layers) {
  return layers.slice(0, -1).map((layer, index) => ({
    name: `${layer}-imports-no-later-layer`,
    from: { path: `^${parent}/${layer}/` },
    to: { path: `^${parent}/${anyOf(layers.slice(index + 1))}/` },
  }))
}

const rules = [
  { name: 'no-cycles', from: {}, to: { circular: true } },
  { name: 'every-import-resolves', from: {}, to: { couldNotResolve: true } },
  {
    name: 'core-does-no-io',
    from: { path: '^src/core/' },
    to: { pathNot: ['^src/core/', inPackages(PURE_PACKAGES)] },
  },
  ...layerRules('src', SOURCE_LAYERS),
  ...layerRules('src/core', CORE_LAYERS),
  ...layerRules('src/core/transport', TRANSPORT_LAYERS),
  {
    name: 'every-core-folder-is-a-listed-layer',
    from: {},
    to: { path: '^src/core/[^/]+/', pathNot: `^src/core/${anyOf(CORE_LAYERS)}/` },
  },
  {
    name: 'no-layer-imports-what-wires-the-layers',
    from: { path: '^src/core/[^/]+/' },
    to: { path: '^src/core/[^/]+$' },
  },
  {
    name: 'forwarding-knows-links-by-their-interface',
    from: { path: '^src/core/routing/[^/]+$' },
    to: { path: '^src/core/link/links?\\.ts$' },
  },
  {
    name: 'api-runs-on-any-host',
    from: { path: '^src/api/' },
    to: { pathNot: ['^src/', inPackages([...API_PACKAGES, ...API_TYPES])] },
  },
  {
    name: 'api-takes-only-types-from-libp2p-and-zod',
    from: { path: '^src/api/' },
    to: { path: inPackages(API_TYPES), dependencyTypesNot: ['type-only'] },
  },
  {
    name: 'hosts-do-not-speak-to-libp2p',
    from: { path: '^src/hosts/' },
    to: { path: inPackages(LIBP2P), pathNot: inPackages(LIBP2P_FORMATS) },
  },
  {
    name: 'what-hosts-share-needs-no-node',
    from: { path: '^src/hosts/', pathNot: '^src/hosts/node/' },
    to: { pathNot: ['^src/(core|api)/', '^src/hosts/(?!node/)', inPackages(['@chainsafe/is-ip'])] },
  },
  {
    name: 'library-imports-nothing-of-the-daemon',
    from: { path: LIBRARY },
    to: { path: ['^src/(daemon|cli)/', inPackages(DAEMON_PACKAGES)] },
  },
  {
    // They are shipped as bundles, with copies of their own of every class.
    name: 'nothing-shipped-imports-an-entry-point',
    from: { path: '^(src|sim)/' },
    to: { path: ENTRY_POINTS },
  },
  {
    name: 'every-part-of-src-is-a-listed-layer',
    from: { path: '^src/', pathNot: [ENTRY_POINTS, `^src/${anyOf(SOURCE_LAYERS)}/`] },
    to: {},
  },
  { name: 'src-stands-alone', from: { path: '^src/' }, to: { path: '^(sim|test|examples)/' } },
  {
    name: 'shipped-code-imports-only-what-users-install',
    from: { path: '^(src|sim)/', pathNot: '^sim/build\\.ts$' },
    to: {
      dependencyTypes: ['npm-dev', 'npm-no-pkg', 'npm-unknown'],
      pathNot: inPackages(VENDORED),
    },
  },
]

export default {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    doNotFollow: { path: 'node_modules' },
    // An import of a type is a dependency too.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'require', 'node', 'default'],
    },
  },
}
