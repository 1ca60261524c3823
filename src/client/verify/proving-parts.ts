// What proving.ts loads on first use. A bundler will not split off a module that index.ts imports too.
export { signEvents } from './sign-events.js';
export { expectedForms } from './stored-form.js';
export { createVerifier } from './verify.js';
export { verifyLog } from './log.js';
export { latestTrail, verifyTrail } from './trail.js';
