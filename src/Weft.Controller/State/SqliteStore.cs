using Microsoft.Data.Sqlite;
using Weft.IO;

namespace Weft.Controller.State;

/// <summary>Intents in a SQLite file, which one controller at a time has to itself.</summary>
internal sealed class SqliteStore : IIntentStore
{
    /// <summary>Of the table and of the documents in it. It is the file's <c>user_version</c>.</summary>
    public const int SchemaVersion = 1;

    /// <summary>"Weft", as the file's <c>application_id</c>.</summary>
    private const int ApplicationId = 0x57656674;

    private const int Busy = 5, NotADatabase = 26;

    private readonly SqliteConnection connection;

    /// <exception cref="InputException">The file is in use, damaged, of a later version or not Weft's.</exception>
    public SqliteStore(string path)
    {
        Name = path;
        connection = new SqliteConnection(new SqliteConnectionStringBuilder
        {
            DataSource = Path.GetFullPath(path),
            Pooling = false,
            DefaultTimeout = 1,
        }.ConnectionString);
        try
        {
            connection.Open();
            Prepare();
        }
        catch (Exception error) when (error is SqliteException or InputException)
        {
            connection.Dispose();
            throw error is SqliteException refused ? Explain(refused) : error;
        }
    }

    public string Name { get; }

    public async Task<IReadOnlyList<KeyValuePair<string, string>>> LoadAsync() => await OffTheLoop(() =>
    {
        using SqliteCommand select = Command("SELECT key, document FROM intents");
        using SqliteDataReader rows = select.ExecuteReader();
        List<KeyValuePair<string, string>> documents = [];
        while (rows.Read())
        {
            documents.Add(new(rows.GetString(0), rows.GetString(1)));
        }

        return documents;
    });

    public Task CommitAsync(IReadOnlyList<IntentChange> changes) => OffTheLoop(() =>
    {
        using SqliteTransaction transaction = connection.BeginTransaction();
        using SqliteCommand put = Command("INSERT OR REPLACE INTO intents VALUES ($key, $document)");
        using SqliteCommand delete = Command("DELETE FROM intents WHERE key = $key");
        foreach ((string key, string? document) in changes)
        {
            SqliteCommand command = document is null ? delete : put;
            command.Parameters.Clear();
            command.Parameters.AddWithValue("$key", key);
            command.Parameters.AddWithValue("$document", document ?? "");
            command.ExecuteNonQuery();
        }

        transaction.Commit();
        return true;
    });

    public void Dispose()
    {
        lock (connection)
        {
            connection.Dispose();
        }
    }

    private void Prepare()
    {
        // The lock is taken by the first transaction, and Linux gives it up however the process ends.
        Scalar("PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; BEGIN EXCLUSIVE");
        (long owner, long version) = (Scalar("PRAGMA application_id"), Scalar("PRAGMA user_version"));
        if (owner == 0 && Scalar("SELECT count(*) FROM sqlite_master") == 0)
        {
            Scalar($"""
                CREATE TABLE intents (key TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT, WITHOUT ROWID;
                PRAGMA application_id = {ApplicationId};
                PRAGMA user_version = {SchemaVersion}
                """);
        }
        else if (owner != ApplicationId)
        {
            throw new InputException($"{Name}: this database belongs to another program");
        }
        else if (version > SchemaVersion)
        {
            throw new InputException(
                $"{Name}: the state has version {version}, and this Weft reads up to {SchemaVersion}; upgrade Weft");
        }

        Scalar("COMMIT; PRAGMA journal_mode = WAL");
    }

    private Task<T> OffTheLoop<T>(Func<T> work) => Task.Run(() =>
    {
        try
        {
            lock (connection)
            {
                return work();
            }
        }
        catch (SqliteException error)
        {
            throw Explain(error);
        }
    });

    private Refusal Explain(SqliteException error) => Refusal.Unavailable(error.SqliteErrorCode switch
    {
        Busy => $"{Name}: another controller is using this state; stop it, or give this one another --state",
        NotADatabase => $"{Name}: this is not a controller's state, which is a SQLite file",
        _ => $"{Name}: {error.Message}",
    });

    private long Scalar(string sql)
    {
        using SqliteCommand command = Command(sql);
        return command.ExecuteScalar() as long? ?? 0;
    }

    private SqliteCommand Command(string sql)
    {
        SqliteCommand command = connection.CreateCommand();
        command.CommandText = sql;
        return command;
    }
}
