export { forgetLog } from '../segments/lifecycle.js';
