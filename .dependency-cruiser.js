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
const SOURCE_LAYERS = ['core', 'libp2p', 'daemon', 'cli']

/** All that the core may import from outside: byte encodings and a parser, which do no I/O. */
const PURE_PACKAGES = ['@chainsafe/is-ip', 'protons-runtime', 'uint8arraylist', 'uint8arrays']

const anyOf = (names) => `(${names.join('|')})`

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
    to: { pathNot: ['^src/core/', `(^|/)node_modules/${anyOf(PURE_PACKAGES)}/`] },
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
  { name: 'src-stands-alone', from: { path: '^src/' }, to: { path: '^(sim|test|examples)/' } },
  {
    name: 'shipped-code-imports-only-what-users-install',
    from: { path: '^(src|sim)/', pathNot: '^sim/build\\.ts$' },
    to: { dependencyTypes: ['npm-dev', 'npm-no-pkg', 'npm-unknown'] },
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
