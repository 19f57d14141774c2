using Google.Protobuf;
using P4.V1;
using Weft.Controller.Apps;
using Weft.Controller.Entries;

namespace Weft.Controller.Switches;

/// <summary>What the apps want on one switch, and which of it has changed since it was last written.</summary>
internal sealed class Declarations(NetworkController controller)
{
    /// <summary>Begins the metadata of the controller's entries. It deletes no others.</summary>
    private const string Mark = "weft/";

    private readonly Dictionary<App, Dictionary<EntityKey, Entity>> byApp = [];
    private OrderedDictionary<EntityKey, bool> changed = [];

    public event System.Action? Changed;

    public Entity? this[EntityKey key]
    {
        get
        {
            foreach (App app in controller.Apps)
            {
                if (byApp.GetValueOrDefault(app)?.GetValueOrDefault(key) is { } entity)
                {
                    return entity;
                }
            }

            return null;
        }
    }

    /// <summary>The name of the app that declared an entry; null if none did.</summary>
    public static string? OwnerOf(TableEntry entry) =>
        entry.Metadata.ToStringUtf8() is var text && text.StartsWith(Mark, StringComparison.Ordinal)
            ? text[Mark.Length..]
            : null;

    public void Put(App app, Entity entity) => Put(EntitiesOf(app), MarkOf(app), EntityKey.Of(entity), entity);

    public void Remove(App app, Entity entity)
    {
        if (EntityKey.Of(entity) is var key && EntitiesOf(app).Remove(key))
        {
            Touch(key);
        }
    }

    public void Replace(App app, IReadOnlyList<Entity> entities)
    {
        (Dictionary<EntityKey, Entity> own, ByteString mark) = (EntitiesOf(app), MarkOf(app));
        HashSet<EntityKey> kept = [];
        foreach (Entity entity in entities)
        {
            if (EntityKey.Of(entity) is var key && kept.Add(key))
            {
                Put(own, mark, key, entity);
            }
        }

        foreach (EntityKey key in own.Keys.Where(key => !kept.Contains(key)).ToList())
        {
            own.Remove(key);
            Touch(key);
        }
    }

    /// <summary>For a change of program, after which the ids mean other things.</summary>
    public void Clear()
    {
        byApp.Clear();
        changed.Clear();
    }

    public void Touch(EntityKey key)
    {
        changed.TryAdd(key, true);
        Changed?.Invoke();
    }

    public void TouchAll()
    {
        foreach (EntityKey key in byApp.Values.SelectMany(entities => entities.Keys))
        {
            Touch(key);
        }
    }

    /// <summary>In the order in which they first changed.</summary>
    public IReadOnlyList<EntityKey> TakeChanges()
    {
        (OrderedDictionary<EntityKey, bool> taken, changed) = (changed, []);
        return taken.Keys;
    }

    private static ByteString MarkOf(App app) => ByteString.CopyFromUtf8(Mark + app.Name);

    private void Put(Dictionary<EntityKey, Entity> own, ByteString mark, EntityKey key, Entity entity)
    {
        entity.TableEntry?.Metadata = mark;
        if (!entity.Equals(own.GetValueOrDefault(key)))
        {
            own[key] = entity;
            Touch(key);
        }
    }

    private Dictionary<EntityKey, Entity> EntitiesOf(App app) => byApp.GetValueOrDefault(app) ?? (byApp[app] = []);
}
