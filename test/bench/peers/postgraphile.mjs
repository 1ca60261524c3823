import { createServer } from 'node:http';
import { postgraphile } from 'postgraphile';

const options = { disableQueryLog: true, watchPg: false, graphiql: false, legacyRelations: 'omit' };
const server = createServer(postgraphile(process.env.DATABASE_URL, 'public', options));
server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`));
process.on('disconnect', () => process.exit());
