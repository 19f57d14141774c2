using System.Xml;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>Reads the nodes and edges of a GraphML file.</summary>
internal static class GraphMlReader
{
    public static List<GraphPart> Read(string file, string text)
    {
        // Without the DTD, no entity can name a file or blow up.
        XmlReaderSettings settings = new() { DtdProcessing = DtdProcessing.Ignore };
        using XmlReader xml = XmlReader.Create(new StringReader(text.TrimStart(' ', '\t')), settings);
        try
        {
            return Read(xml, file);
        }
        catch (XmlException error)
        {
            throw new Place(file, Math.Max(error.LineNumber, 1)).Error($"this is not valid XML: {error.Message}");
        }
    }

    private static List<GraphPart> Read(XmlReader xml, string file)
    {
        List<GraphPart> parts = [];
        Dictionary<string, string> names = [];
        (GraphPart? part, string? attribute) = (null, null);
        while (xml.Read())
        {
            switch (xml.NodeType, xml.LocalName)
            {
                case (XmlNodeType.Element, "key") when (xml["id"], xml["attr.name"]) is ({ } id, { } name):
                    names[id] = name;
                    break;
                case (XmlNodeType.Element, "node" or "edge"):
                    parts.Add(
                        part = new GraphPart(xml.LocalName == "node", new Place(file, ((IXmlLineInfo)xml).LineNumber)));
                    part = xml.IsEmptyElement ? null : part;
                    while (xml.MoveToNextAttribute())
                    {
                        parts[^1].Attributes[xml.LocalName] = xml.Value;
                    }

                    break;
                case (XmlNodeType.Element, _):
                    attribute = xml.LocalName == "data" && !xml.IsEmptyElement
                        ? names.GetValueOrDefault(xml["key"] ?? "")
                        : null;
                    break;
                case (XmlNodeType.Text or XmlNodeType.CDATA, _) when attribute is not null:
                    part?.Attributes.TryAdd(attribute, xml.Value);
                    break;
                case (XmlNodeType.EndElement, string name):
                    (part, attribute) = (name is "node" or "edge" ? null : part, null);
                    break;
            }
        }

        return parts;
    }
}
