export { cliPath, runCli, spawnCli } from './cli.js';
export { freshDatabase, sqlAt, tamperAt } from './database.js';
export { sharedData, tempFolder } from './folders.js';
export { spawnGateway, startGateway, type SpawnedGateway, type TestGateway } from './gateway.js';
