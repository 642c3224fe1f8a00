// Draws the report's charts from the data in its page.
{
  const data = JSON.parse(byId("data").textContent);
  ganttChart(document)(data);
  planTable();
  convergenceChart(data.history);
}
