// `npm run demo`. The port is PORT or 8080, or any free one if that is taken.
import { buildSite, SITE, serve } from './site.mjs';

await buildSite(SITE);
const server = await serve(SITE, { port: Number(process.env.PORT ?? 8080) }).catch(() => serve(SITE));
console.log(`The playground is built in ${SITE}, and served at http://127.0.0.1:${server.address().port}/`);
