// npm install && npm start -- http://127.0.0.1:8000 demo
import { randomUUID } from "node:crypto";
import createClient from "openapi-fetch";
import type { paths } from "./build/fairpace.js";

const [baseUrl = "http://127.0.0.1:8000", pool = "demo"] = process.argv.slice(2);

const { data, error } = await createClient<paths>({ baseUrl }).POST("/v1/pools/{pool}/allocate", {
  params: { path: { pool } },
  body: { request_id: randomUUID(), rewards: { shoes: 0.21, books: 0.34 } },
});
if (error) throw new Error(error.detail);
console.log(`${data.campaign ?? "nothing"} wins request ${data.sequence}`);
