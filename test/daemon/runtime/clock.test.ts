import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Agenda, systemClock } from '../../../daemon/runtime/clock.ts';

test('tasks run by deadline and then by arrival, and cancelled ones are gone at once', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(20), fc.boolean()), { maxLength: 200, size: 'max' }), (tasks) => {
      const agenda = new Agenda();
      const ran: number[] = [];
      const timers = tasks.map(([deadline], index) => agenda.add(deadline, () => ran.push(index)));
      timers.forEach((timer, index) => tasks[index]![1] && timer.cancel());
      expect(agenda.size).toBe(tasks.filter(([, cancelled]) => !cancelled).length);
      for (let task = agenda.take(99); task; task = agenda.take(99)) task();
      const kept = [...tasks.keys()].filter((index) => !tasks[index]![1]);
      expect(ran).toEqual(kept.sort((a, b) => tasks[a]![0] - tasks[b]![0]));
    }),
    { seed: 1 },
  );
});

test('the system clock never runs a task before its deadline', async () => {
  const clock = systemClock();
  const deadlines = Array.from({ length: 100 }, (_, index) => clock.now() + index * 0.37);
  const lateness = await Promise.all(
    deadlines.map((at) => new Promise<number>((done) => clock.at(at, () => done(clock.now() - at)))),
  );
  expect(Math.min(...lateness)).toBeGreaterThanOrEqual(0);
});
