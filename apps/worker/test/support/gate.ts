import { until } from '../../../../test/support/service.ts';

const KEY = 42;

/** Holds every scan inside the transaction that stores this position, so a fault strikes mid-scan however fast it runs. */
export async function closeGate(sql, position) {
  await sql
    .unsafe(
      `create or replace function wait_at_gate() returns trigger language plpgsql as
         $$ begin perform pg_advisory_xact_lock_shared(${KEY}); return new; end $$;
       create or replace trigger gate before insert on commits for each row when (new.position = ${position})
         execute function wait_at_gate()`,
    )
    .simple();
  const holder = await sql.reserve();
  await holder`select pg_advisory_lock(${KEY})`;
  return {
    reached: () =>
      until('a scan is at the gate', async () => {
        return (await sql`select from pg_locks where locktype = 'advisory' and objid = ${KEY} and not granted`).count;
      }),
    async open() {
      // It is open already if the server was restarted.
      await holder`select pg_advisory_unlock(${KEY})`.catch(() => undefined);
      holder.release();
    },
  };
}
