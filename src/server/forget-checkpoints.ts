export { forgetCheckpoints } from '../store/signed-trees.js';
