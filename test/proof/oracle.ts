import { createHash } from 'node:crypto';

/** RFC 6962, section 2.1, as it is written: slow, recursive, and sharing no code with src/. */
export function oracle(hashing) {
  const [leafPrefix, nodePrefix] = hashing === 'RFC6962' ? ['00', '01'] : ['', ''];
  const sha = (hex) => createHash('sha256').update(Buffer.from(hex, 'hex')).digest('hex');
  const split = (n) => 2 ** Math.ceil(Math.log2(n) - 1);
  const leaf = (text) => sha(leafPrefix + Buffer.from(text).toString('hex'));
  const node = (left, right) => sha(nodePrefix + left + right);

  function root(leaves) {
    if (leaves.length <= 1) return leaves[0] ?? sha('');
    const k = split(leaves.length);
    return node(root(leaves.slice(0, k)), root(leaves.slice(k)));
  }

  function inclusion(m, leaves) {
    if (leaves.length === 1) return [];
    const k = split(leaves.length);
    return m < k
      ? [...inclusion(m, leaves.slice(0, k)), root(leaves.slice(k))]
      : [...inclusion(m - k, leaves.slice(k)), root(leaves.slice(0, k))];
  }

  function consistency(m, leaves, whole = true) {
    if (m === leaves.length) return whole ? [] : [root(leaves)];
    const k = split(leaves.length);
    return m <= k
      ? [...consistency(m, leaves.slice(0, k), whole), root(leaves.slice(k))]
      : [...consistency(m - k, leaves.slice(k), false), root(leaves.slice(0, k))];
  }

  return { leaf, node, root, inclusion, consistency };
}
