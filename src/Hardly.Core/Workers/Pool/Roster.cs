namespace Hardly.Workers.Pool;

/// <summary>The workers, indexed by lane, so that choosing one costs log n. The dispatcher's lock guards it.</summary>
internal sealed class Roster
{
    // Every change to a worker touches each of its lanes, so idle ones are cleared away.
    private const int MaxIdleLanes = 64;

    private readonly Dictionary<string, Worker> _workers = [];
    private readonly Dictionary<(string?, string?), Lane> _lanes = [];
    private long _turns;

    public IReadOnlyCollection<Worker> Workers => _workers.Values;

    public IEnumerable<Lane> Lanes => _lanes.Values;

    public Worker? Find(string id) => _workers.GetValueOrDefault(id);

    public Lane LaneFor(string? model, string? category)
    {
        var key = (model?.ToUpperInvariant(), category?.ToUpperInvariant());
        if (_lanes.TryGetValue(key, out var lane))
        {
            return lane;
        }

        if (_lanes.Where(pair => pair.Value.Waiting.Count == 0).ToList() is { Count: >= MaxIdleLanes } idle)
        {
            idle.ForEach(pair => _lanes.Remove(pair.Key));
            _workers.Values.ToList().ForEach(worker => worker.Lanes.RemoveAll(old => old.Waiting.Count == 0));
        }

        _lanes[key] = lane = new Lane(model, category);
        foreach (var worker in _workers.Values)
        {
            Join(worker, lane);
        }

        return lane;
    }

    public void Add(Worker worker)
    {
        worker.Turn = ++_turns;
        _workers.Add(worker.Id, worker);
        foreach (var lane in _lanes.Values)
        {
            Join(worker, lane);
        }
    }

    public void Remove(Worker worker)
    {
        using (Changing(worker))
        {
            worker.IsGone = true;
        }

        _workers.Remove(worker.Id);
    }

    public void Assign(Worker worker, string requestId, WorkItem? item, string? category)
    {
        using (Changing(worker))
        {
            worker.Take(requestId, item, category);
            worker.Turn = ++_turns;
        }
    }

    /// <summary>Takes a worker out of its lanes until the result is disposed. Its load and health may change only in between.</summary>
    public static Change Changing(Worker worker)
    {
        foreach (var lane in worker.Lanes)
        {
            lane.Leave(worker);
        }

        return new Change(worker);
    }

    private static void Join(Worker worker, Lane lane)
    {
        if (worker.Registration.Offers(lane.Model))
        {
            worker.Lanes.Add(lane);
            lane.Enter(worker);
        }
    }

    public readonly struct Change(Worker worker) : IDisposable
    {
        public void Dispose()
        {
            foreach (var lane in worker.Lanes)
            {
                lane.Enter(worker);
            }
        }
    }
}
