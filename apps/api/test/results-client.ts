import { parse } from 'csv-parse/sync';

/** A client for one repository's results. A list in a query is sent as a repeated parameter. */
export function resultsOf(service, { id }) {
  const pathOf = (route, query = {}) => {
    const pairs = Object.entries(query).flatMap(([name, value]) => [value ?? []].flat().map((one) => [name, one]));
    return `/api/repositories/${id}/${route}?${new URLSearchParams(pairs)}`;
  };
  return {
    url: (route, query) => service.url + pathOf(route, query),
    request: (route, query) => service.request('GET', pathOf(route, query)),
    get: (route, query) => service.get(pathOf(route, query)),
    csv: async (route, query) => parse(await service.get(pathOf(route, query)), { columns: true }),
    post: (route, body) => service.send('POST', pathOf(route), body),
  };
}
