/** Node's own crypto, which is many times quicker than JavaScript. A browser has none, and bundles none. */
export const nodeCrypto = globalThis.process?.getBuiltinModule?.('node:crypto');
