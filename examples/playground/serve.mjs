// `npm run demo`. The port is PORT or 8080, or any free one if that is taken.
import { buildSite, serve } from './site.mjs';

const folder = 'out/playground';
await buildSite(folder);
const server = await serve(folder, { port: Number(process.env.PORT ?? 8080) }).catch(() => serve(folder));
console.log(`The playground is built in ${folder}, and served at http://127.0.0.1:${server.address().port}/`);
